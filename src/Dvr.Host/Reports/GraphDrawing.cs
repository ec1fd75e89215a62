using System.Text;
using Dvr.Graphs;

namespace Dvr.Reports;

/// <summary>The network: a grid as a grid, a star around its hub, and any other graph on a circle.</summary>
internal static class GraphDrawing
{
    private const double Width = 560, Height = 360, Margin = 22;
    private const int MostEdges = 5000, MostNumbered = 36;

    public static Figure Draw(Graph graph, Topology topology)
    {
        var places = Enumerable.Range(0, graph.Count).Select(node => Place(node, graph.Count, topology)).ToArray();
        var radius = graph.Count <= MostNumbered ? 11 : Math.Clamp(40 / Math.Sqrt(graph.Count), 1.2, 5);
        var svg = new StringBuilder(
            Invariant($"<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {Width} {Height}\" ")
            + "font-family=\"Helvetica, Arial, sans-serif\" font-size=\"11\" text-anchor=\"middle\">");
        svg.Append(Invariant($"<path stroke=\"#666\" stroke-width=\"{(graph.Edges.Length > 200 ? 0.4 : 1.2)}\" d=\""));
        foreach (var (low, high, _) in graph.Edges.Where((_, k) => k % (1 + (graph.Edges.Length / MostEdges)) == 0))
        {
            svg.Append(Invariant($"M{places[low].X:F1} {places[low].Y:F1}L{places[high].X:F1} {places[high].Y:F1}"));
        }

        svg.Append("\"/>");
        foreach (var (node, (x, y)) in places.Index())
        {
            svg.Append(Invariant($"<circle cx=\"{x:F1}\" cy=\"{y:F1}\" r=\"{radius:F1}\" fill=\"#0072B2\"/>"));
            svg.Append(graph.Count <= MostNumbered ? Invariant($"<text x=\"{x:F1}\" y=\"{y + 4:F1}\" fill=\"#fff\">{node}</text>") : "");
        }

        return new("graph", $"the network: {Words.Count(graph.Count, "node")} and {Words.Count(graph.Edges.Length, "edge")}", svg.Append("</svg>").ToString());
    }

    private static (double X, double Y) Place(int node, int count, Topology topology)
    {
        var reach = (Height / 2) - Margin;
        if (topology == Topology.Grid)
        {
            var columns = Shapes.GridWidth(count);
            var rows = (count + columns - 1) / columns;
            var step = 2 * reach / Math.Max(2, columns - 1);
            return ((Width / 2) + (step * ((node % columns) - ((columns - 1) / 2.0))), (Height / 2) + (step * ((node / columns) - ((rows - 1) / 2.0))));
        }

        var hubs = topology == Topology.Star ? 1 : 0;
        var (sine, cosine) = node < hubs ? (0, 0) : Math.SinCos(2 * Math.PI * (node - hubs) / (count - hubs));
        return ((Width / 2) + (reach * sine), (Height / 2) - (reach * cosine));
    }
}
