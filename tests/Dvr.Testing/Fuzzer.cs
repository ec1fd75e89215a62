using System.IO.Compression;
using System.IO.Hashing;
using System.Text;
using Dvr.Checkpoints;
using Dvr.Cluster;
using Dvr.Files;
using Dvr.Packing;
using Dvr.Settings;
using Dvr.Training;
using Dvr.Wire;

namespace Dvr.Testing;

/// <summary>Damages sound inputs at random. A reader may give a result or refuse cleanly; any other exception comes out with its input.</summary>
internal sealed class Fuzzer : IDisposable
{
    private const string Libsvm = "# rows\n+1 1:0.5 3:-2e-3 10:1\n-1 qid:4 2:1.25 7:3 # end\n\n1 9223372036854775807:1 0:2\n0\n";
    private const string Table = "Title\nid;\"a;b\";kind;w;label\n1;1,5;x;1;yes\n2;NA;\"y\"\"z\";2;no\n3;1.234,5;x;0;yes\n4;-7;;1;\n";

    private static readonly string[] Splinters =
        ["\"", "\n", "\r", ",", ";", ":", " ", "\t", "#", "{", "}", "[", "]", "=", "\\", ".", "-", "e999", "nan", "99999999999999999999", "null", "\0", "é",
            "${x}", "qid:", "0", "sep=,\n"];

    private readonly Scratch _scratch = new();
    private readonly Dictionary<string, (byte[][] Seeds, Action<byte[]> Read)> _readers;

    public Fuzzer()
    {
        var data = Dataset.Load(_scratch.Write("seed", Libsvm));
        var few = new TrainingOptions { Nodes = 2, MaxPasses = 2 };
        var indexed = LockstepNetwork.Train([DenseProblem.Random(1, 20, 3, "logistic", 0.1).ToDataset()], few).Model;
        var tabular = LockstepNetwork.Train([Dataset.Load(_scratch.Write("seed", Table))], few).Model;
        var shelf = new MemoryShelf();
        var store = new CheckpointStore(shelf, "n", [new("loss", "logistic")], data);
        store.Keep("0.1.checkpoint", to => to.Item(new CourseState(new(tabular.Schema, 1, [[1, 2]]))));
        var status = new SiteStatus("s", [new("loss", "logistic")], 7, [true, false])
        {
            Start = new(1, 2, new(3, 4), [5]),
            Stamps = [new(1, 2)],
            Fault = new(FaultKind.Input, "x"),
        };
        IWireMessage[] messages = [new Frame(1, 2, FrameKind.Vector, 3, 4, 5, 6, 16, new(new byte[16])), status, new ResultPiece(1, 0, 3, new byte[3])];
        _readers = new()
        {
            ["libsvm"] = ([Bytes(Libsvm), Gzip(Libsvm), Encoding.Unicode.GetBytes(Libsvm)], bytes => Use(bytes, indexed)),
            ["csv"] = ([Bytes(Table), Bytes(Table.Replace(';', '\t'))], bytes => Use(bytes, tabular)),
            ["edges"] = ([Bytes("from,to\n0 1\n1,2,0.5 # slow\n2 3\n")], bytes => EdgeListFile.Read(Put(bytes)).Build(4, 1)),
            ["settings"] = ([.. Directory.GetFiles(Path.Combine(RealData.Repository, "hocon"), "*.conf").Order().Select(WithoutComments)], ReadSettings),
            ["model"] = ([Saved(indexed, ModelFormat.Dvr), Saved(tabular, ModelFormat.Dvr), Saved(indexed, ModelFormat.Liblinear)],
                bytes => Model.Load(Put(bytes))),
            ["wire"] = ([.. messages.Select(WireSerializer.Write)],
                bytes => Array.ForEach(["F", "S", "R"], manifest => Refusing<InvalidDataException>(() => WireSerializer.Read(bytes, manifest)))),
            ["checkpoint"] = ([shelf.Read("n.0.1.checkpoint")![..^8]], ReadCheckpoint),
        };

        void Use(byte[] bytes, Model model)
        {
            Refusing<InputException>(() => model.Evaluate(Put(bytes)));
            LockstepNetwork.Train([Dataset.Load(Put(bytes))], few);
        }

        // With a right checksum, so that the damage reaches the reader behind it.
        void ReadCheckpoint(byte[] bytes)
        {
            shelf.Write("n.0.1.checkpoint", (byte[])[.. bytes, .. BitConverter.GetBytes(XxHash3.HashToUInt64(bytes))]);
            Refusing<InvalidDataException>(() => store.Bequest() is { } heritage ? Packer.Bytes(heritage) : default);
        }
    }

    public static string[] Readers => ["libsvm", "csv", "edges", "settings", "model", "wire", "checkpoint"];

    /// <summary>Returns how many of the inputs were refused.</summary>
    public int Run(string reader, int inputs, int seed)
    {
        var (random, refused, (seeds, read)) = (new Random(seed), 0, _readers[reader]);
        for (var input = 0; input < inputs; input++)
        {
            var bytes = Damage([.. seeds[input % seeds.Length]], random);
            try
            {
                Refusals = 0;
                Refusing<InputException>(() =>
                {
                    read(bytes);
                    return 0;
                });
                refused += Math.Min(1, Refusals);
            }
            catch (Exception error)
            {
                throw new InvalidOperationException($"The {reader} reader failed on {Convert.ToBase64String(bytes)}", error);
            }
        }

        return refused;
    }

    public void Dispose() => _scratch.Dispose();

    private int Refusals { get; set; }

    private static byte[] Damage(List<byte> bytes, Random random)
    {
        for (var blows = 1 + random.Next(4); blows > 0 && bytes.Count > 0; blows--)
        {
            var at = random.Next(bytes.Count);
            var length = Math.Min(bytes.Count - at, random.Next(8) == 0 ? bytes.Count : 1 + random.Next(6));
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
                    bytes.InsertRange(at, Bytes(Splinters[random.Next(Splinters.Length)]));
                    break;
            }
        }

        return [.. bytes];
    }

    private static byte[] Bytes(string text) => Encoding.UTF8.GetBytes(text);

    private static byte[] WithoutComments(string path) => Bytes(string.Join('\n', File.ReadLines(path).Where(line => !line.TrimStart().StartsWith('#'))));

    public static byte[] Gzip(string text)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Optimal, leaveOpen: true))
        {
            gzip.Write(Bytes(text));
        }

        return packed.ToArray();
    }

    private void ReadSettings(byte[] bytes)
    {
        var choices = new Choices(SettingsFile.Read(Put(bytes)));
        _ = (Binding.Training(choices), Binding.Data(choices), Binding.Generator(choices));
        Binding.Cluster(choices).Check();
    }

    private void Refusing<TRefusal>(Func<object> read) where TRefusal : Exception
    {
        try
        {
            read();
        }
        catch (TRefusal)
        {
            Refusals++;
        }
    }

    private byte[] Saved(Model model, ModelFormat format)
    {
        model.Save(_scratch["model"], format);
        return File.ReadAllBytes(_scratch["model"]);
    }

    private string Put(byte[] bytes) => _scratch.Write("input", bytes);
}
