using System.Globalization;
using Dvr.Common;
using Dvr.Files;
using Dvr.Graphs;
using Dvr.Options;

namespace Dvr.Configuration;

/// <summary>
/// Reads a graph from text. Each line has two node numbers, counted from 0 or from 1, and perhaps a weight.
/// </summary>
internal static class EdgeListFile
{
    private const int MaxBytes = 256 << 20;

    /// <param name="path">The file.</param>
    /// <param name="onRenumbering">Is called if the file counts from 1, since the graph counts from 0.</param>
    public static Topology Read(string path, Action? onRenumbering = null)
    {
        var weights = new Dictionary<(int Low, int High), double>();
        var hasSeenContent = false;
        foreach (var (index, text) in LineReader.ReadAll(path, MaxBytes).Split('\n').Index())
        {
            var words = SplitWords(text);
            if (words.Length == 0)
            {
                continue;
            }

            var isHeader = !hasSeenContent && words.All(word => word.Trim('"').All(char.IsLetter));
            hasSeenContent = true;
            if (!isHeader)
            {
                AddEdge(weights, ParseEdge(words), path, line: index + 1, text);
            }
        }

        if (weights.Count == 0)
        {
            throw new InputException(path, 0, "it lists no edges; give two node numbers on each line.");
        }

        var firstNode = Math.Min(1, weights.Keys.Min(ends => ends.Low));
        if (firstNode == 1)
        {
            onRenumbering?.Invoke();
        }

        return Topology.FromEdges(
            weights.Select(edge => (edge.Key.Low - firstNode, edge.Key.High - firstNode, edge.Value))
        );
    }

    private static string[] SplitWords(string line)
    {
        var withoutComment = line.Split('#')[0];
        var words = withoutComment.Split([' ', '\t', '\r', ',', ';'], StringSplitOptions.RemoveEmptyEntries);

        // NetworkX writes an empty dictionary after an edge that has no attributes.
        return words is [_, _, "{}"] ? words[..2] : words;
    }

    private static Edge? ParseEdge(string[] words)
    {
        if (words.Length is not (2 or 3) || !IsNode(words[0], out var one) || !IsNode(words[1], out var other))
        {
            return null;
        }

        var weight = words.Length == 3 ? SettingValue.ParseNumber(words[2]) : 1;
        return weight is >= 1e-6 and <= 1e6 ? Edge.Between(one, other, weight.Value) : null;
    }

    private static void AddEdge(
        Dictionary<(int Low, int High), double> weights,
        Edge? edge,
        string path,
        int line,
        string text
    )
    {
        if (edge is not var (low, high, weight))
        {
            var form = Invariant($"an edge is two node numbers up to {Limits.Nodes}");
            throw new InputException(path, line, $"{form}, and perhaps a weight from 1e-6 to 1e6.", text.Trim());
        }

        if (low == high)
        {
            throw new InputException(path, line, "an edge joins a node to itself; remove it.");
        }

        if (weights.GetValueOrDefault((low, high), weight) != weight)
        {
            throw new InputException(path, line, "this edge is listed before with another weight; keep one.");
        }

        weights[(low, high)] = weight;
    }

    private static bool IsNode(string word, out int node) =>
        int.TryParse(word, NumberStyles.None, CultureInfo.InvariantCulture, out node) && node <= Limits.Nodes;
}
