using System.Globalization;
using System.Text;
using Dvr.Common;
using Dvr.Files;
using Dvr.Options;
using Dvr.Terms;

namespace Dvr.Models;

/// <summary>
/// Reads and writes LIBLINEAR's model format. After a header, it has a line of weights for every index up to the
/// largest, and then one for the bias. Of two classes, its first is the positive one, where ours is the second.
/// </summary>
internal static class LiblinearFile
{
    private const string CrammerSingerSolver = "MCSVM_CS";
    private const int LinesAtOnce = 8192;

    private static readonly Dictionary<string, string> SolverOfLoss = new()
    {
        [Loss.Logistic.Name] = "L2R_LR",
        [Loss.SquaredHinge.Name] = "L2R_L2LOSS_SVC",
        [Loss.Squared.Name] = "L2R_L2LOSS_SVR",
    };

    /// <summary>
    /// Refuses what the format cannot hold. This needs only the schema, so it can be done before training.
    /// </summary>
    public static void RequireFits(Schema schema, string loss, bool hasSiteEffects)
    {
        var unsupported = schema.Features switch
        {
            not IndexedFeatures => "a table's columns",
            _ when hasSiteEffects => "site effects",
            IndexedFeatures { IndexBase: 0 } => "the feature index 0",
            IndexedFeatures { LargestIndex: > Limits.Features } => Invariant(
                $"feature indices above {Limits.Features:N0}"
            ),
            _ when !schema.Classes.TrueForAll(IsPlainWholeNumber) => "labels other than whole numbers",
            _ when !SolverOfLoss.ContainsKey(loss) => "this loss",
            _ => null,
        };
        if (unsupported is not null)
        {
            throw new InputException(
                $"LIBLINEAR's model format cannot hold {unsupported}; leave out {OptionNames.LiblinearFormat}."
            );
        }
    }

    public static void Write(Model model, TextWriter writer)
    {
        var features = (IndexedFeatures)model.Schema.Features;
        var classes = model.Classes;
        writer.WriteLine($"solver_type {SolverOfLoss[model.LossName]}");
        writer.WriteLine(Invariant($"nr_class {(classes.Count == 0 ? 2 : classes.Count)}"));
        if (classes.Count > 0)
        {
            writer.WriteLine($"label {string.Join(' ', classes.Count == 2 ? classes.Reverse() : classes)}");
        }

        writer.WriteLine(Invariant($"nr_feature {features.LargestIndex}"));
        writer.WriteLine(model.HasIntercept ? "bias 1" : "bias -1");
        writer.WriteLine("w");
        // Spelling out numbers is slow, so all cores do it.
        var firstIndices = Enumerable
            .Range(0, (int)(features.LargestIndex / LinesAtOnce) + 1)
            .Select(k => 1L + (k * LinesAtOnce));
        foreach (var lines in ParallelWork.Map(firstIndices, LinesFrom, Environment.ProcessorCount * 4))
        {
            writer.Write(lines);
        }

        if (model.HasIntercept)
        {
            writer.Write(AddLine(new(), features.Count));
        }

        StringBuilder LinesFrom(long first)
        {
            var lines = new StringBuilder();
            for (var index = first; index < first + LinesAtOnce && index <= features.LargestIndex; index++)
            {
                AddLine(lines, features.SlotOf(index));
            }

            return lines;
        }

        StringBuilder AddLine(StringBuilder lines, int slot)
        {
            foreach (var vector in model.Vectors)
            {
                _ = slot < 0 ? lines.Append("0 ") : lines.Append(CultureInfo.InvariantCulture, $"{vector[slot]:R} ");
            }

            return lines.Append(writer.NewLine);
        }
    }

    public static Model Read(string path, ReadOnlySpan<byte> bytes)
    {
        try
        {
            return Read(bytes);
        }
        catch (Exception error)
            when (error is InvalidDataException or FormatException or OverflowException or KeyNotFoundException)
        {
            var cause = error is InvalidDataException ? error.Message : "a line is missing or malformed";
            throw new InputException(
                path,
                0,
                $"this LIBLINEAR model cannot be used ({cause}); copy it again, or train again."
            );
        }
    }

    private static Model Read(ReadOnlySpan<byte> bytes)
    {
        var header = ReadHeader(ref bytes);
        var solver = header["solver_type"];
        var loss = LossOf(solver);
        var classes = loss.IsClassifier ? ReadClasses(header["label"]) : [];
        var featureCount = ParseInt(header["nr_feature"]);
        var bias = double.Parse(header["bias"], CultureInfo.InvariantCulture);
        var hasBias = bias >= 0;
        var vectorCount = classes.Count > 2 || solver == CrammerSingerSolver ? classes.Count : 1;
        var dimension = featureCount + (hasBias ? 1L : 0);
        var weights = ReadNumbers(bytes);

        var isComplete =
            featureCount >= 0 && weights.Count == dimension * vectorCount && bytes is [] or [.., (byte)'\n'];
        var isFinite = double.IsFinite(bias) && weights.TrueForAll(double.IsFinite);
        if (!isComplete || !isFinite || (loss.IsClassifier && !AreValidClasses(classes, header)))
        {
            throw new InvalidDataException("its weights or labels do not match its header");
        }

        var vectors = new double[vectorCount][];
        for (var k = 0; k < vectorCount; k++)
        {
            vectors[k] = [.. Enumerable.Range(0, (int)dimension).Select(slot => weights[(slot * vectorCount) + k])];
            if (hasBias)
            {
                // LIBLINEAR's extra feature has the value of the bias, where ours is 1.
                vectors[k][^1] *= bias;
            }
        }

        if (classes.Count == 2)
        {
            classes.Reverse();
        }

        if (vectors is [var positive, var negative])
        {
            vectors =
            [
                [.. positive.Zip(negative, (first, second) => first - second)],
            ];
        }

        var schema = new Schema(new IndexedFeatures(IndexedFeatures.FromOneTo(featureCount)), classes)
        {
            Rules = CellRules.Literal,
        };
        return new(schema, loss.Family, hasBias, vectors);
    }

    /// <summary>Reads the lines up to the one that says "w", and leaves the rest in <paramref name="bytes"/>.</summary>
    private static Dictionary<string, string> ReadHeader(ref ReadOnlySpan<byte> bytes)
    {
        var header = new Dictionary<string, string>();
        while (!header.ContainsKey("w"))
        {
            var lineEnd = bytes.IndexOf((byte)'\n');
            if (lineEnd < 0)
            {
                throw new InvalidDataException("it is cut short");
            }

            var words = LineReader.Decode(bytes[..lineEnd]).Trim().Split(' ', 2);
            header[words[0]] = words[^1];
            bytes = bytes[(lineEnd + 1)..];
        }

        return header;
    }

    private static Loss LossOf(string solver) =>
        solver switch
        {
            "L2R_LR" or "L1R_LR" or "L2R_LR_DUAL" => Loss.Logistic,
            CrammerSingerSolver => Loss.SquaredHinge,
            _ when solver.Contains("SVR", StringComparison.Ordinal) => Loss.Squared,
            _ when solver.Contains("SVC", StringComparison.Ordinal) => Loss.SquaredHinge,
            _ => throw new InvalidDataException("its solver is neither a classifier nor a regression"),
        };

    private static List<string> ReadClasses(string line) =>
        [.. line.Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(label => Invariant($"{ParseInt(label)}"))];

    private static bool AreValidClasses(List<string> classes, Dictionary<string, string> header) =>
        classes.Count >= 1
        && classes.Count == ParseInt(header["nr_class"])
        && classes.Distinct().Count() == classes.Count;

    private static List<double> ReadNumbers(ReadOnlySpan<byte> bytes)
    {
        var numbers = new List<double>();
        foreach (var word in bytes.SplitAny(" \r\n"u8))
        {
            if (!bytes[word].IsEmpty)
            {
                numbers.Add(double.Parse(bytes[word], NumberStyles.Float, CultureInfo.InvariantCulture));
            }
        }

        return numbers;
    }

    private static int ParseInt(string text) => int.Parse(text, CultureInfo.InvariantCulture);

    private static bool IsPlainWholeNumber(string name) =>
        int.TryParse(name, CultureInfo.InvariantCulture, out var number) && name == Invariant($"{number}");
}
