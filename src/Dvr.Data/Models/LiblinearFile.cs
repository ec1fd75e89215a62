using System.Globalization;

namespace Dvr.Models;

/// <summary>LIBLINEAR's model format. It has a line of weights for every index up to the largest, and its first label is the positive one.</summary>
internal static class LiblinearFile
{
    /// <summary>Refuses what the format cannot hold. The schema is known before training starts.</summary>
    public static void RequireFits(Schema schema, string loss)
    {
        var fault = schema.Features is not IndexedFeatures features ? "a table's columns"
            : features.IndexBase == 0 ? "the feature index 0"
            : features.Keys is [.., > Limits.Features] ? Invariant($"feature indices above {Limits.Features:N0}")
            : schema.Classes.Exists(name => !int.TryParse(name, CultureInfo.InvariantCulture, out var number) || name != Invariant($"{number}"))
            ? "labels other than whole numbers"
            : Solver(loss) is null ? "this loss"
            : null;
        if (fault is not null)
        {
            throw new InputException($"LIBLINEAR's model format cannot hold {fault}; leave out --model-format.");
        }
    }

    public static void Write(Model model, TextWriter writer)
    {
        var (features, classes) = ((IndexedFeatures)model.Schema.Features, model.Classes);
        var width = features.Keys is [.., var largest] ? largest : 0;
        writer.WriteLine(Invariant($"solver_type {Solver(model.LossName)}\nnr_class {Math.Max(2, classes.Count)}"));
        if (classes.Count > 0)
        {
            writer.WriteLine($"label {string.Join(' ', classes.Count == 2 ? classes.Reverse() : classes)}");
        }

        writer.WriteLine(Invariant($"nr_feature {width}\nbias {(model.HasIntercept ? 1 : -1)}\nw"));
        for (var key = 1L; key <= width + (model.HasIntercept ? 1 : 0); key++)
        {
            var slot = key > width ? features.Count : features.Slot(key);
            Array.ForEach(model.Vectors, vector => writer.Write(Invariant($"{(slot < 0 ? 0 : vector[slot]):R} ")));
            writer.WriteLine();
        }
    }

    public static Model Read(string path, ReadOnlySpan<byte> bytes)
    {
        try
        {
            return Read(bytes);
        }
        catch (Exception error) when (error is InvalidDataException or FormatException or OverflowException or KeyNotFoundException)
        {
            var cause = error is InvalidDataException ? error.Message : "a line is missing or malformed";
            throw new InputException(path, 0, $"this LIBLINEAR model cannot be used ({cause}); copy it again, or train again.");
        }
    }

    private static Model Read(ReadOnlySpan<byte> bytes)
    {
        var header = new Dictionary<string, string>();
        while (!header.ContainsKey("w"))
        {
            var end = bytes.IndexOf((byte)'\n') is >= 0 and var found ? found : throw new InvalidDataException("it is cut short");
            var words = LineReader.Decode(bytes[..end]).Trim().Split(' ', 2);
            header[words[0]] = words[^1];
            bytes = bytes[(end + 1)..];
        }

        var solver = header["solver_type"];
        var loss = solver is "L2R_LR" or "L1R_LR" or "L2R_LR_DUAL" ? Loss.Logistic
            : solver.Contains("SVR", StringComparison.Ordinal) ? Loss.Squared
            : solver.Contains("SVC", StringComparison.Ordinal) || solver == "MCSVM_CS" ? Loss.SquaredHinge
            : throw new InvalidDataException("its solver is neither a classifier nor a regression");
        List<string> classes = loss.IsClassifier
            ? [.. header["label"].Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(label => Invariant($"{Whole(label)}"))]
            : [];
        var (width, bias) = (Whole(header["nr_feature"]), double.Parse(header["bias"], CultureInfo.InvariantCulture));
        var (columns, rows) = (classes.Count > 2 || solver == "MCSVM_CS" ? classes.Count : 1, width + (bias >= 0 ? 1L : 0));
        var weights = new List<double>();
        foreach (var word in bytes.SplitAny(" \r\n"u8))
        {
            if (!bytes[word].IsEmpty)
            {
                weights.Add(double.Parse(bytes[word], NumberStyles.Float, CultureInfo.InvariantCulture));
            }
        }

        if (width < 0 || weights.Count != rows * columns || !weights.TrueForAll(double.IsFinite) || !double.IsFinite(bias) || bytes is [.., not (byte)'\n']
            || (loss.IsClassifier && (classes.Count < 2 || classes.Count != Whole(header["nr_class"]) || classes.Distinct().Count() < classes.Count)))
        {
            throw new InvalidDataException("its weights or labels do not match its header");
        }

        double[][] vectors = [.. Enumerable.Range(0, columns).Select(column =>
            Enumerable.Range(0, (int)rows).Select(row => weights[(row * columns) + column] * (row == width ? bias : 1)).ToArray())];
        if (classes.Count == 2)
        {
            classes.Reverse();
            vectors = columns == 2 ? [[.. vectors[0].Zip(vectors[1], (first, second) => first - second)]] : vectors;
        }

        return new(new(new IndexedFeatures([.. Enumerable.Range(1, width).Select(key => (long)key)]), classes), loss.Name, bias >= 0, vectors);
    }

    private static int Whole(string text) => int.Parse(text, CultureInfo.InvariantCulture);

    private static string? Solver(string loss) =>
        loss == Loss.Logistic.Name ? "L2R_LR" : loss == Loss.SquaredHinge.Name ? "L2R_L2LOSS_SVC" : loss == Loss.Squared.Name ? "L2R_L2LOSS_SVR" : null;
}
