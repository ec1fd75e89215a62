namespace Dvr.Graphs;

/// <summary>
/// Groups edges greedily into matchings, which are also called colours. A grid gets four, and no graph gets more than
/// twice its largest degree.
/// </summary>
internal static class EdgeColouring
{
    public static Edge[][] Of(Graph graph)
    {
        var matchings = new List<Matching>();

        // Short edges go first. On a grid, that gives two matchings to the rows and then two to the columns.
        foreach (var edge in graph.Edges.OrderBy(edge => edge.High - edge.Low))
        {
            var matching = matchings.Find(candidate =>
                !candidate.IsMatched[edge.Low] && !candidate.IsMatched[edge.High]
            );
            if (matching is null)
            {
                matching = new Matching([], new bool[graph.NodeCount]);
                matchings.Add(matching);
            }

            matching.Edges.Add(edge);
            matching.IsMatched[edge.Low] = true;
            matching.IsMatched[edge.High] = true;
        }

        return [.. matchings.Select(matching => matching.Edges.ToArray())];
    }

    private sealed record Matching(List<Edge> Edges, bool[] IsMatched);
}
