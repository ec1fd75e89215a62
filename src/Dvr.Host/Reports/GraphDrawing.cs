using System.Text;
using Dvr.Graphs;
using Dvr.Text;

namespace Dvr.Reports;

/// <summary>Draws the network: a grid as a grid, a star around its hub, and any other graph on a circle.</summary>
internal static class GraphDrawing
{
    private const double Width = 560;
    private const double Height = 360;
    private const double Radius = (Height / 2) - 22;
    private const int MaxEdgesDrawn = 5000;
    private const int MaxNodesNumbered = 36;

    public static Figure Draw(Graph graph, Topology topology)
    {
        var positions = Enumerable
            .Range(0, graph.NodeCount)
            .Select(node => Position(node, graph.NodeCount, topology))
            .ToArray();
        var svg = new StringBuilder();
        svg.Append(Invariant($"<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {Width} {Height}\" "));
        svg.Append("font-family=\"Helvetica, Arial, sans-serif\" font-size=\"11\" text-anchor=\"middle\">");
        AppendEdges(svg, graph.Edges, positions);
        AppendNodes(svg, positions);
        svg.Append("</svg>");

        var size = $"{TextFormat.Count(graph.NodeCount, "node")} and {TextFormat.Count(graph.Edges.Length, "edge")}";
        return new("graph", $"the network: {size}", svg.ToString());
    }

    /// <summary>Of very many edges, an evenly spaced sample is drawn.</summary>
    private static void AppendEdges(StringBuilder svg, Edge[] edges, (double X, double Y)[] positions)
    {
        var strokeWidth = edges.Length > 200 ? 0.4 : 1.2;
        svg.Append(Invariant($"<path stroke=\"#666\" stroke-width=\"{strokeWidth}\" d=\""));
        var stride = 1 + (edges.Length / MaxEdgesDrawn);
        for (var k = 0; k < edges.Length; k += stride)
        {
            var from = positions[edges[k].Low];
            var to = positions[edges[k].High];
            svg.Append(Invariant($"M{from.X:F1} {from.Y:F1}L{to.X:F1} {to.Y:F1}"));
        }

        svg.Append("\"/>");
    }

    private static void AppendNodes(StringBuilder svg, (double X, double Y)[] positions)
    {
        var isNumbered = positions.Length <= MaxNodesNumbered;
        var radius = isNumbered ? 11 : Math.Clamp(40 / Math.Sqrt(positions.Length), 1.2, 5);
        foreach (var (node, (x, y)) in positions.Index())
        {
            svg.Append(Invariant($"<circle cx=\"{x:F1}\" cy=\"{y:F1}\" r=\"{radius:F1}\" fill=\"#0072B2\"/>"));
            if (isNumbered)
            {
                svg.Append(Invariant($"<text x=\"{x:F1}\" y=\"{y + 4:F1}\" fill=\"#fff\">{node}</text>"));
            }
        }
    }

    private static (double X, double Y) Position(int node, int count, Topology topology)
    {
        var hubs = topology == Topology.Star ? 1 : 0;
        var (x, y) = topology == Topology.Grid ? OffsetOnGrid(node, count) : OffsetOnCircle(node, count, hubs);
        return ((Width / 2) + x, (Height / 2) + y);
    }

    private static (double X, double Y) OffsetOnGrid(int node, int count)
    {
        var columns = StandardGraphs.GridWidth(count);
        var rows = (count + columns - 1) / columns;
        var spacing = 2 * Radius / Math.Max(2, columns - 1);
        var (row, column) = Math.DivRem(node, columns);
        return (spacing * (column - ((columns - 1) / 2.0)), spacing * (row - ((rows - 1) / 2.0)));
    }

    private static (double X, double Y) OffsetOnCircle(int node, int count, int hubs)
    {
        if (node < hubs)
        {
            return (0, 0);
        }

        var (sine, cosine) = Math.SinCos(2 * Math.PI * (node - hubs) / (count - hubs));
        return (Radius * sine, -Radius * cosine);
    }
}
