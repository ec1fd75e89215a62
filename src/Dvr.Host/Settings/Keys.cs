namespace Dvr.Settings;

/// <summary>A setting: an option on the command line, and a key under <c>dvr { }</c> in a settings file.</summary>
/// <param name="Name">The key.</param>
/// <param name="Value">What its value is called in the help, or null for a switch.</param>
/// <param name="Help">What it does. Without this it is not shown.</param>
/// <param name="IsList">Whether it takes several values, separated by commas on the command line.</param>
internal sealed record Key(string Name, string? Value, string Help = "", bool IsList = false)
{
    public string Flag => Name.Length == 1 ? $"-{Name}" : $"--{Name}";
}

/// <summary>Every setting. hocon/reference.conf gives their defaults, and a test holds it to this list.</summary>
internal static class Keys
{
    public static readonly Key Loss = new("loss", "NAME", OneOf(Dvr.Loss.BuiltIn.Select(loss => loss.Name)));
    public static readonly Key Lambda = new("lambda", "NUMBER|auto", "The regularisation λ. Default: 1/rows. auto chooses it on held-out rows.");
    public static readonly Key C = new("C", "NUMBER", "LIBLINEAR's C, in place of --lambda.");
    public static readonly Key NoIntercept = new("no-intercept", null, "Train without an intercept.");
    public static readonly Key ClassWeight = new("class-weight", "balanced|LABEL=W,…", "Weight the rows of each class.", IsList: true);
    public static readonly Key Nodes = new("nodes", "N", "How many nodes a single file is split over. Default: 4.");
    public static readonly Key Split = new("split", "HOW", "random (default), by-label or in-order.");
    public static readonly Key Topology = new("topology", "NAME|FILE", OneOf(Dvr.Topology.Names.Append("a file of edges")));
    public static readonly Key Mode = new("mode", "MODE", "sync (default) or edge-async.");
    public static readonly Key EdgeOrder = new("edge-order", "ORDER", "In edge-async: sweep (default) or random.");
    public static readonly Key Method = new("method", "NAME", OneOf(Dvr.Methods.MethodCatalog.All.Select(method => method.Name)));
    public static readonly Key CatalystBeta = new("catalyst-beta", "RULE", "For dvr-catalyst: finite-sum (default) or batch.");
    public static readonly Key CatalystForm = new("catalyst-form", "FORM", "For dvr-catalyst: mended (default) or printed.");
    public static readonly Key VirtualNodes = new("virtual-nodes", "KIND", "pooled (default), or per-sample for one actor a row.");
    public static readonly Key Tau = new("tau", "NUMBER", "The cost of a round, in row gradients. Default: from the data's shape and the transport.");
    public static readonly Key Tolerance = new("tolerance", "NUMBER", "Stop when proven this close to the optimum, relative to the objective. Default: 1e-6.");
    public static readonly Key MaxPasses = new("max-passes", "N", "The most passes over the data. Default: 100000, or 10000 in compare.");
    public static readonly Key MaxRounds = new("max-rounds", "N", "The most rounds of communication. Default: none, or 40000 in compare.");
    public static readonly Key TimeLimit = new("time-limit", "TIME", "Stop after this long, such as 90, 90s, 10m or 2h.");
    public static readonly Key Seed = new("seed", "N", "The seed of everything random. Default: 1.");
    public static readonly Key Checkpoint = new("checkpoint", "DIR", "Keep checkpoints here. The same command resumes from them.");
    public static readonly Key CheckpointInterval = new("checkpoint-interval", "TIME", "The time between checkpoints. Default: 5s.");
    public static readonly Key Format = new("format", "FORMAT", "libsvm or csv. Default: told by content.");
    public static readonly Key Label = new("label", "NAME|NUMBER", "A table's label column. Default: the one named label, target, class or y.");
    public static readonly Key Weight = new("weight", "COLUMN", "A table's column of row weights.");
    public static readonly Key Ignore = new("ignore", "A,B", "Columns to leave out.", IsList: true);
    public static readonly Key Categorical = new("categorical", "A,B", "Columns to read as text, whatever they look like.", IsList: true);
    public static readonly Key NoStandardize = new("no-standardize", null, "Keep a table's numbers as they are.");
    public static readonly Key Header = new("header", "yes|no", "Whether a table has a header. Default: told by content.");
    public static readonly Key DecimalMark = new("decimal-mark", "point|comma", "How to read 1,234 and 1.234 in a table. Default: told by its other numbers.");
    public static readonly Key Model = new("model", "FILE", "Save the model here.");
    public static readonly Key ModelFormat = new("model-format", "FORMAT", "dvr (default), or liblinear for LIBSVM files with numbers as labels.");
    public static readonly Key Test = new("test", "FILE", "Measure the model on this file.");
    public static readonly Key Trace = new("trace", "FILE", "Write every check of the run as CSV.");
    public static readonly Key Report = new("report", "FILE", "Write a page about the run as HTML.");
    public static readonly Key Processes = new("processes", null, "Run each node as a site process on this machine.");
    public static readonly Key Child = new("child-of-train", "KIND");
    public static readonly Key Name = new("name", "NAME", "This site's name in cluster.sites. Required.");
    public static readonly Key Output = new("output", "FILE", "Write the predictions here, not to standard output.");
    public static readonly Key Probabilities = new("probabilities", null, "Add each class's probability to each line.");
    public static readonly Key Out = new("out", "DIR", "The folder to write to. Required.");
    public static readonly Key Methods =
        new("methods", "A,B,…", "The methods. Each may end with :edge-async, :random, :printed or :batch. Default: all.", IsList: true);
    public static readonly Key Seeds = new("seeds", "N", "How many seeds to run each method with. Default: 1.");
    public static readonly Key Rows = new("rows", "N", "Default: 1000.");
    public static readonly Key Features = new("features", "D", "The largest index. Default: 100.");
    public static readonly Key Entries = new("entries", "N", "The mean number of entries in a row. Default: 10.");
    public static readonly Key Classes = new("classes", "N", "Default: 2. With 0, labels are numbers to fit.");
    public static readonly Key Noise = new("noise", "NUMBER", "The noise on labels, as a fraction of the signal. Default: 0.3.");
    public static readonly Key Skip = new("skip", "N", "Leave out so many rows first, for a test file or another site's file.");
    public static readonly Key Config = new("config", "FILE", "A HOCON file of settings. Options win over it.");
    public static readonly Key Json = new("json", null, "Print the result as JSON.");
    public static readonly Key Quiet = new("quiet", null, "Show no progress.");

    public static readonly Key Speeds = new("network.speeds", "", IsList: true);
    public static readonly Key Delays = new("network.delays", "", IsList: true);
    public static readonly Key Jitter = new("network.jitter", "");
    public static readonly Key StallProbability = new("network.stall-probability", "");
    public static readonly Key StallTime = new("network.stall-time", "");
    public static readonly Key Sites = new("cluster.sites", "", IsList: true);
    public static readonly Key Certificates = new("cluster.certificates", "");
    public static readonly Key OnLostSite = new("cluster.on-lost-site", "");
    public static readonly Key JoinTimeout = new("cluster.join-timeout", "");
    public static readonly Key LostAfter = new("cluster.lost-after", "");
    public static readonly Key Linger = new("cluster.linger", "");

    public static readonly Key[] Problem = [Loss, Lambda, C, NoIntercept, ClassWeight];
    public static readonly Key[] Layout = [Nodes, Split, Topology, Mode, EdgeOrder];
    public static readonly Key[] Running =
        [CatalystBeta, CatalystForm, VirtualNodes, Tau, Tolerance, MaxPasses, MaxRounds, TimeLimit, Seed, Checkpoint, CheckpointInterval];
    public static readonly Key[] Reading = [Format, Label, Weight, Ignore, Categorical, NoStandardize, Header, DecimalMark];
    public static readonly Key[] Products = [Model, ModelFormat, Test, Trace, Report];
    public static readonly Key[] Generating = [Rows, Features, Entries, Classes, Noise, Skip];
    public static readonly Key[] General = [Config, Json, Quiet];
    public static readonly Key[] Cluster = [Sites, Certificates, OnLostSite, JoinTimeout, LostAfter, Linger];

    /// <summary>Those that a settings file may hold. One file can serve every command.</summary>
    public static readonly Key[] InFiles =
    [
        .. Problem, .. Layout, Method, .. Running, .. Reading, .. Products, Processes, Name, Output, Probabilities, Out, Methods, Seeds, .. Generating,
        Json, Quiet, Speeds, Delays, Jitter, StallProbability, StallTime, .. Cluster,
    ];

    /// <summary>The first is the default.</summary>
    private static string OneOf(IEnumerable<string> names) => $"{names.First()} (default), {string.Join(", ", names.Skip(1).SkipLast(1))} or {names.Last()}.";
}
