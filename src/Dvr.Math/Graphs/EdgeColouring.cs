namespace Dvr.Graphs;

/// <summary>Groups edges into matchings, greedily. A grid gets four colours, and no graph more than twice its largest degree.</summary>
internal static class EdgeColouring
{
    public static Edge[][] Of(Graph graph)
    {
        var colours = new List<(List<Edge> Edges, bool[] Busy)>();

        // Short edges first: on a grid that colours the rows and then the columns, each with two colours in turn.
        foreach (var edge in graph.Edges.OrderBy(edge => edge.High - edge.Low))
        {
            var free = colours.FindIndex(colour => !colour.Busy[edge.Low] && !colour.Busy[edge.High]);
            if (free < 0)
            {
                free = colours.Count;
                colours.Add(([], new bool[graph.Count]));
            }

            colours[free].Edges.Add(edge);
            colours[free].Busy[edge.Low] = colours[free].Busy[edge.High] = true;
        }

        return [.. colours.Select(colour => colour.Edges.ToArray())];
    }
}
