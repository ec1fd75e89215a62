using System.IO.Compression;
using System.IO.Hashing;
using System.Text;
using Dvr.Checkpoints;
using Dvr.Configuration;
using Dvr.Disclosure;
using Dvr.Federations;
using Dvr.Files;
using Dvr.Formats;
using Dvr.Formats.Statistics;
using Dvr.Packing;
using Dvr.Preparation;
using Dvr.Results;
using Dvr.Terms;

namespace Dvr.Testing;

/// <summary>
/// Damages sound inputs at random, and gives them to a reader. The reader may accept an input or refuse it cleanly. Any
/// other exception comes out, together with the input that caused it.
/// </summary>
internal sealed class Fuzzer : IDisposable
{
    private const string LibsvmText =
        "# rows\n+1 1:0.5 3:-2e-3 10:1\n-1 qid:4 2:1.25 7:3 # end\n\n1 9223372036854775807:1 0:2\n0\n";
    private const string TableText =
        "Title\nid;\"a;b\";kind;w;label\n1;1,5;x;1;yes\n2;NA;\"y\"\"z\";2;no\n3;1.234,5;x;0;yes\n4;-7;;1;\n";
    private const string Punctuation = "\"\n\r,;: \t#{}[]=\\.-\0é0";

    private static readonly string[] Formulas =
    [
        "y ~ (a + b + `c d`)^2 * g - 1 + log(a):I(a / b^2) + offset(-exp(b)) + a/g + b %in% g",
        "cbind(y, 9 - y) ~ . + ns(a, knots = c(2, 3), Boundary.knots = c(1, 4.5e0)):g + ns(b, 2) + cluster(g)",
        "y > 0 & !is.na(a) | TRUE ~ cut(a, c(0, 2, Inf), right = FALSE) + factor(g, levels = c('u', \"v\")) + 0",
        "y ~ ifelse(g %in% c('u', NA), pmin(a, b), round(sqrt(abs(b)), 1)) + I(a >= as.Date('1970-01-03'))",
    ];

    private static readonly TableColumn[] FormulaColumns =
    [
        TableColumn.OfNumbers("y", [0, 1, 1, 0]),
        TableColumn.OfNumbers("a", [1, 2, 3, 4]),
        TableColumn.OfNumbers("b", [2, 7, 1, 8]),
        TableColumn.OfNumbers("c d", [5, 3, double.NaN, 9]),
        TableColumn.OfTexts("g", ["u", "v", "u", "v"]),
    ];

    private static readonly string[] Insertions =
    [
        .. Punctuation.Select(char.ToString),
        "e999",
        "nan",
        "99999999999999999999",
        "null",
        "${x}",
        "qid:",
        "sep=,\n",
        "(",
        ")",
        "^9",
        "*.",
    ];

    private static readonly TrainingOptions BriefTraining = new() { Nodes = 2, MaxPasses = 2 };

    private readonly ScratchFolder _scratch = new();
    private readonly Dictionary<string, Seed[]> _seeds;

    public Fuzzer()
    {
        var indexed = TrainBriefly(DenseProblem.Random(1, 20, 3, "logistic", 0.1).ToDataset());
        var tabular = TrainBriefly(Dataset.Load(_scratch.Write("seed", TableText)));
        var settingsFiles = Directory.GetFiles(Path.Combine(RealData.Repository, "hocon"), "*.conf").Order();
        _seeds = new()
        {
            ["libsvm"] = SeedsFor(
                bytes => AcceptsData(bytes, indexed),
                Utf8(LibsvmText),
                Gzip(LibsvmText),
                Encoding.Unicode.GetBytes(LibsvmText)
            ),
            ["csv"] = SeedsFor(
                bytes => AcceptsData(bytes, tabular),
                Utf8(TableText),
                Utf8(TableText.Replace(';', '\t').Replace("a\tb", "a;b"))
            ),
            ["typed"] = TypedSeeds(),
            ["stata"] = SamplesOf(
                "pandas-114-without-note.dta",
                "haven-115-numbers.dta",
                "pandas-117.dta",
                "pandas-118.dta",
                "pandas-119.dta"
            ),
            ["spss"] = SamplesOf("haven-byte.sav", "haven-zsav.sav", "readstat.sav", "haven-none.sav"),
            ["formula"] = SeedsFor(AcceptsFormula, Array.ConvertAll(Formulas, Utf8)),
            ["edges"] = SeedsFor(AcceptsEdges, Utf8("from,to\n0 1\n1,2,0.5 # slow\n2 3\n")),
            ["settings"] = SeedsFor(AcceptsSettings, [.. settingsFiles.Select(WithoutComments)]),
            ["model"] = SeedsFor(
                AcceptsModel,
                Saved(indexed, ModelFormat.Dvr),
                Saved(tabular, ModelFormat.Dvr),
                Saved(indexed, ModelFormat.Liblinear)
            ),
            ["wire"] = NetworkSeeds.Wire(),
            ["relay"] = NetworkSeeds.Relay(),
            ["packet"] = NetworkSeeds.AkkaRemote(),
            ["checkpoint"] = [CheckpointSeed(tabular.Schema)],
        };
    }

    private static TimeSpan LongestRead => TimeSpan.FromMinutes(2);

    public static string[] Readers =>
        [
            "libsvm",
            "csv",
            "typed",
            "stata",
            "spss",
            "formula",
            "edges",
            "settings",
            "model",
            "wire",
            "relay",
            "packet",
            "checkpoint",
        ];

    public static byte[] Gzip(string text)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Optimal, leaveOpen: true))
        {
            gzip.Write(Utf8(text));
        }

        return packed.ToArray();
    }

    /// <summary>
    /// Whether the reader accepts every input before it is damaged. Otherwise its refusals would prove nothing.
    /// </summary>
    public bool AcceptsSoundInputs(string reader) => _seeds[reader].All(seed => seed.Accepts(seed.Bytes));

    /// <summary>Returns how many of the damaged inputs were refused.</summary>
    public int Run(string reader, int inputs, int seed)
    {
        var random = new Random(seed);
        var seeds = _seeds[reader];
        var refused = 0;
        for (var input = 0; input < inputs; input++)
        {
            var (sound, accepts) = seeds[input % seeds.Length];
            var damaged = Damage([.. sound], random);
            using var watchdog = new Timer(_ => GiveUp(reader, damaged), null, LongestRead, Timeout.InfiniteTimeSpan);
            try
            {
                refused += accepts(damaged) ? 0 : 1;
            }
            catch (Exception error)
            {
                throw new InvalidOperationException(
                    $"The {reader} reader failed on {Convert.ToBase64String(damaged)}",
                    error
                );
            }
        }

        return refused;
    }

    public void Dispose() => _scratch.Dispose();

    /// <summary>A reader that never returns cannot be stopped, so the whole process ends.</summary>
    private static void GiveUp(string reader, byte[] input) =>
        Environment.FailFast($"The {reader} reader never returns on {Convert.ToBase64String(input)}");

    private static Seed[] SeedsFor(Func<byte[], bool> accepts, params byte[][] inputs) =>
        Array.ConvertAll(inputs, bytes => new Seed(bytes, accepts));

    private static bool EndsWithout<TRefusal>(Action read)
        where TRefusal : Exception
    {
        try
        {
            read();
            return true;
        }
        catch (TRefusal)
        {
            return false;
        }
    }

    /// <summary>The damaged bytes get a correct checksum, so that the damage reaches the reader behind it.</summary>
    private static Seed CheckpointSeed(Schema schema)
    {
        const string Name = "n.0.1.checkpoint";
        var blobs = new MemoryBlobStore();
        var records = new RunRecordStore(blobs, [new("loss", "logistic")], data: null);
        double[] weights = [1, 2];
        var progress = new WarmStart(schema, Lambda: 1, [weights]) { Defaults = new("newton", true) }.ToProgress();
        records.Write(Name, progress.Set(RecordSections.Fits, FitProgress.None));
        return new(blobs.Read(Name)![..^sizeof(ulong)], Accepts);

        bool Accepts(byte[] bytes)
        {
            byte[] withChecksum = [.. bytes, .. BitConverter.GetBytes(XxHash3.HashToUInt64(bytes))];
            blobs.Write(Name, withChecksum);
            try
            {
                var checkpoint = new CheckpointStore(records, "n").OpenFurthest();
                return checkpoint is not null && !Packer.ToBytes(WarmStart.Of(checkpoint)).IsEmpty;
            }
            catch (Exception error) when (error is InvalidDataException or InputException)
            {
                return false;
            }
        }
    }

    private static byte[] Damage(List<byte> bytes, Random random)
    {
        for (var edits = 1 + random.Next(4); edits > 0 && bytes.Count > 0; edits--)
        {
            var at = random.Next(bytes.Count);
            var wantedLength = random.Next(8) == 0 ? bytes.Count : 1 + random.Next(6);
            var length = Math.Min(bytes.Count - at, wantedLength);
            switch (random.Next(4))
            {
                case 0:
                    bytes[at] = (byte)random.Next(256);
                    break;
                case 1:
                    bytes.RemoveRange(at, length);
                    break;
                case 2:
                    bytes.InsertRange(random.Next(bytes.Count), bytes.GetRange(at, length));
                    break;
                default:
                    bytes.InsertRange(at, Utf8(Insertions[random.Next(Insertions.Length)]));
                    break;
            }
        }

        return [.. bytes];
    }

    /// <summary>These are read from memory, which is quick enough for millions of inputs.</summary>
    private static Seed[] SamplesOf(params string[] files)
    {
        var use = new ColumnUse([], IsNeeded: (_, _) => true, WantsCodes: (_, _) => false);
        return Array.ConvertAll(files, file => new Seed(
            File.ReadAllBytes(Path.Combine(RealData.Repository, "tests/Dvr.Data.Tests/Samples", file)),
            bytes => EndsWithout<InputException>(() => Read(file, bytes))
        ));

        void Read(string file, byte[] bytes)
        {
            var stream = new MemoryStream(bytes);
            var source = ByteSource.Guarded<ITableSource>(file, () =>
                file.EndsWith(".dta", StringComparison.Ordinal)
                    ? new StataSource(file, stream, use)
                    : new SpssSource(file, stream, use)
            );
            foreach (var row in source.ReadRows())
            {
                row.ToArray();
            }
        }
    }

    private static Model TrainBriefly(Dataset data) => LockstepNetwork.Train([data], BriefTraining).Model;

    private static byte[] Utf8(string text) => Encoding.UTF8.GetBytes(text);

    private static byte[] WithoutComments(string path) =>
        Utf8(string.Join('\n', File.ReadLines(path).Where(line => !line.TrimStart().StartsWith('#'))));

    /// <summary>Parquet and Excel files, and a CSV file with amounts and dates, plain and under zstd.</summary>
    private Seed[] TypedSeeds()
    {
        object?[][] rows =
        [
            ["day", "price", "size", "label"],
            [new DateTime(2024, 2, 3), "$12.50", 1.5, true],
            [new DateTime(2024, 2, 20), "($7.00)", null, false],
            [null, "$3.25", 4.0, true],
        ];
        var csv = Utf8(TableFiles.Csv(rows));
        var parquet = TableFiles.Parquet(rows);
        var model = TrainBriefly(Dataset.Load(WriteInput(csv)));
        return SeedsFor(
            bytes => AcceptsData(bytes, model),
            csv,
            TableFiles.Zstd(csv),
            parquet,
            TableFiles.Workbook(rows)
        );
    }

    private bool AcceptsData(byte[] bytes, Model model)
    {
        var path = WriteInput(bytes);
        var predicts = EndsWithout<InputException>(() => model.Evaluate(path));
        var trains = EndsWithout<InputException>(() => TrainBriefly(Dataset.Load(path)));
        return predicts && trains;
    }

    private bool AcceptsEdges(byte[] bytes) =>
        EndsWithout<InputException>(() => EdgeListFile.Read(WriteInput(bytes)).Build(4, 1));

    /// <summary>A formula that parses is also worked out on some rows.</summary>
    private static bool AcceptsFormula(byte[] bytes) =>
        EndsWithout<InputException>(() =>
        {
            var data = Dataset.FromColumns("rows", FormulaColumns, new() { Formula = Encoding.UTF8.GetString(bytes) });
            var options = RunPreparation.AdaptOptions(new(), data);
            SetUpPreview.Of(Partition.OfSite(data, "here"), node: 0, options, hasTestFile: false);
        });

    private bool AcceptsModel(byte[] bytes) => EndsWithout<InputException>(() => Model.Load(WriteInput(bytes)));

    private bool AcceptsSettings(byte[] bytes) =>
        EndsWithout<InputException>(() =>
        {
            var settings = new Settings(SettingsFile.Read(WriteInput(bytes)));
            OptionsBinder.Training(settings);
            OptionsBinder.Data(settings);
            OptionsBinder.Generator(settings);
            if (OptionsBinder.Cluster(settings) is { Sites.Count: > 0 } cluster)
            {
                cluster.Validate();
            }
        });

    private byte[] Saved(Model model, ModelFormat format)
    {
        model.Save(_scratch["model"], format);
        return File.ReadAllBytes(_scratch["model"]);
    }

    private string WriteInput(byte[] bytes) => _scratch.Write("input", bytes);
}
