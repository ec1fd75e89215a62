using System.Globalization;

namespace Dvr.Files;

/// <summary>A graph as text: on each line two node numbers, counted from 0 or from 1, and perhaps a weight.</summary>
internal static class EdgeListFile
{
    public static Topology Read(string path)
    {
        var weights = new Dictionary<(int Low, int High), double>();
        var (line, headed) = (0, false);
        foreach (var text in LineReader.ReadAll(path, 256 << 20).Split('\n'))
        {
            line++;
            var words = text.Split('#')[0].Split([' ', '\t', '\r', ',', ';'], StringSplitOptions.RemoveEmptyEntries);

            // NetworkX writes an empty dictionary after an edge with no attributes.
            words = words is [_, _, "{}"] ? words[..2] : words;
            if (words.Length == 0 || (weights.Count == 0 && !headed && (headed = words.All(word => word.Trim('"').All(char.IsLetter)))))
            {
                continue;
            }

            var weight = 1.0;
            if (words.Length is not (2 or 3) || !IsNode(words[0], out var one) || !IsNode(words[1], out var other)
                || (words.Length == 3
                    && !(double.TryParse(words[2], NumberStyles.Float, CultureInfo.InvariantCulture, out weight) && weight is >= 1e-6 and <= 1e6)))
            {
                throw new InputException(path, line, Invariant($"an edge is two node numbers up to {Limits.Nodes}, and perhaps a weight from 1e-6 to 1e6."),
                    text.Trim());
            }

            var ends = (Math.Min(one, other), Math.Max(one, other));
            if (one == other || weights.GetValueOrDefault(ends, weight) != weight)
            {
                throw new InputException(path, line, one == other
                    ? "an edge joins a node to itself; remove it."
                    : "this edge is listed before with another weight; keep one.");
            }

            weights[ends] = weight;
        }

        var first = weights.Count > 0
            ? Math.Min(1, weights.Keys.Min(ends => ends.Low))
            : throw new InputException(path, 0, "it lists no edges; give two node numbers on each line.");
        return Topology.FromEdges(weights.Select(edge => (edge.Key.Low - first, edge.Key.High - first, edge.Value)));
    }

    private static bool IsNode(string word, out int node) =>
        int.TryParse(word, NumberStyles.None, CultureInfo.InvariantCulture, out node) && node <= Limits.Nodes;
}
