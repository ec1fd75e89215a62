using Dvr.Cells;
using Dvr.Defaults;
using Dvr.Methods;
using Dvr.Sites;
using Dvr.Terms;

namespace Dvr.Configuration;

/// <summary>A setting: an option on the command line, and a key under <c>dvr { }</c> in a settings file.</summary>
/// <param name="Name">The key.</param>
/// <param name="ValueName">What its value is called in the help, or null for a switch.</param>
/// <param name="Help">What it does. Without this it is not shown.</param>
/// <param name="IsList">Whether it takes several values, separated by commas on the command line.</param>
internal sealed record SettingKey(string Name, string? ValueName, string Help = "", bool IsList = false)
{
    public string Flag => Name.Length == 1 ? $"-{Name}" : $"--{Name}";
}

/// <summary>Every setting. hocon/reference.conf gives their defaults, and a test holds it to this list.</summary>
internal static class SettingKeys
{
    public static readonly SettingKey Loss = new("loss", "NAME", OneOf(Dvr.Loss.BuiltIn.Select(loss => loss.Name)));
    public static readonly SettingKey Lambda = new(
        "lambda",
        "NUMBER|auto",
        "The strength λ of the penalty, or 0 for none. Default: 1/rows. auto chooses it on held-out rows."
    );
    public static readonly SettingKey L1Ratio = new(
        "l1-ratio",
        "NUMBER",
        "The share of L1 in the penalty, from 0 (default) to 1. It sets weights to exactly 0."
    );
    public static readonly SettingKey Intercept = new(
        "intercept",
        "free|penalized",
        "Whether the penalty applies to the intercept. Default: free, except where LIBLINEAR's model is meant."
    );
    public static readonly SettingKey Missing = new(
        "missing",
        "drop|impute",
        "What becomes of a table's rows with a missing cell. Default: drop with --lambda 0, else impute."
    );
    public static readonly SettingKey Errors = new(
        "errors",
        "model|robust",
        "The standard errors of a fit with --lambda 0. Default: model, as in R's glm."
    );
    public static readonly SettingKey Reference = new(
        "reference",
        "COLUMN=VALUE,…",
        "The value of a text column that its others are measured against. Default: the first.",
        IsList: true
    );
    public static readonly SettingKey SiteEffects = new(
        "site-effects",
        null,
        "Give each site or file its own intercept."
    );
    public static readonly SettingKey Folds = new(
        "folds",
        "K",
        "Cross-validate in K folds over all rows. --lambda auto then goes by them."
    );
    public static readonly SettingKey Offset = new("offset", "COLUMN", "A table's column that is added to the margin.");
    public static readonly SettingKey Exposure = new(
        "exposure",
        "COLUMN",
        "A table's column whose logarithm is added to the margin, such as the time at risk."
    );
    public static readonly SettingKey C = new("C", "NUMBER", "LIBLINEAR's C, in place of --lambda.");
    public static readonly SettingKey NoIntercept = new("no-intercept", null, "Train without an intercept.");
    public static readonly SettingKey ClassWeight = new(
        "class-weight",
        "balanced|LABEL=W,…",
        "Weight the rows of each class.",
        IsList: true
    );
    public static readonly SettingKey Nodes = new(
        "nodes",
        "N",
        "How many nodes a single file is split over. Default: 4."
    );
    public static readonly SettingKey Split = new("split", "HOW", "random (default), by-label or in-order.");
    public static readonly SettingKey Topology = new(
        "topology",
        "NAME|FILE",
        OneOf(Dvr.Topology.Names.Append("a file of edges"))
    );
    public static readonly SettingKey Mode = new("mode", "MODE", "sync (default) or edge-async.");
    public static readonly SettingKey EdgeOrder = new(
        "edge-order",
        "ORDER",
        "In edge-async: sweep (default) or random."
    );
    public static readonly SettingKey Method = new("method", "NAME", OneOf(MethodCatalog.Names));
    public static readonly SettingKey CatalystBeta = new(
        "catalyst-beta",
        "RULE",
        "For dvr-catalyst: finite-sum (default) or batch."
    );
    public static readonly SettingKey CatalystForm = new(
        "catalyst-form",
        "FORM",
        "For dvr-catalyst: mended (default) or printed."
    );
    public static readonly SettingKey VirtualNodes = new(
        "virtual-nodes",
        "KIND",
        "pooled (default), or per-sample for one actor a row."
    );
    public static readonly SettingKey Tau = new(
        "tau",
        "NUMBER",
        "The cost of a round, in row gradients. Default: from the data's shape and the transport."
    );
    public static readonly SettingKey Tolerance = new(
        "tolerance",
        "NUMBER",
        "Stop when proven this close to the optimum, relative to the objective. Default: 1e-6."
    );
    public static readonly SettingKey MaxPasses = new(
        "max-passes",
        "N",
        "The most passes over the data. Default: 100000, or 10000 in compare."
    );
    public static readonly SettingKey MaxRounds = new(
        "max-rounds",
        "N",
        "The most rounds of communication. Default: none, or 40000 in compare."
    );
    public static readonly SettingKey TimeLimit = new(
        "time-limit",
        "TIME",
        "Stop after this long, such as 90, 90s, 10m or 2h."
    );
    public static readonly SettingKey Seed = new("seed", "N", "The seed of everything random. Default: 1.");
    public static readonly SettingKey Checkpoint = new(
        "checkpoint",
        "DIR",
        "Keep checkpoints here. The same command resumes from them."
    );
    public static readonly SettingKey CheckpointInterval = new(
        "checkpoint-interval",
        "TIME",
        "The time between checkpoints. Default: 5s."
    );
    public static readonly SettingKey Format = new("format", "FORMAT", "libsvm or csv. Default: told by content.");
    public static readonly SettingKey Label = new(
        "label",
        "NAME|NUMBER",
        "A table's label column. Default: the one named label, target, class or y."
    );
    public static readonly SettingKey Weight = new("weight", "COLUMN", "A table's column of row weights.");
    public static readonly SettingKey Ignore = new("ignore", "A,B", "Columns to leave out.", IsList: true);
    public static readonly SettingKey Categorical = new(
        "categorical",
        "A,B",
        "Columns to read as text, whatever they look like.",
        IsList: true
    );

    public static readonly SettingKey Numeric = new(
        "numeric",
        "A,B",
        "Columns to keep as numbers, even if they look like ids or codes.",
        IsList: true
    );
    public static readonly SettingKey NaValues = new(
        "na-values",
        "A,B",
        "More ways in which a table writes a missing cell, such as -999.",
        IsList: true
    );
    public static readonly SettingKey Positive = new(
        "positive",
        "A,B",
        "The labels that make the positive class. All others make the negative one.",
        IsList: true
    );
    public static readonly SettingKey DateFormat = new(
        "date-format",
        "dmy|mdy|ymd",
        "The order of day, month and year in dates. Default: told by the column."
    );
    public static readonly SettingKey Sheet = new(
        "sheet",
        "NAME|NUMBER",
        "The sheet of a workbook. Default: the first."
    );
    public static readonly SettingKey NoStandardize = new(
        "no-standardize",
        null,
        "Keep a table's numbers as they are."
    );
    public static readonly SettingKey Header = new(
        "header",
        "yes|no",
        "Whether a table has a header. Default: told by content."
    );
    public static readonly SettingKey DecimalMark = new(
        "decimal-mark",
        "point|comma",
        "How to read 1,234 and 1.234 in a table. Default: told by its other numbers."
    );
    public static readonly SettingKey Model = new("model", "FILE", "Save the model here.");
    public static readonly SettingKey ModelFormat = new(
        "model-format",
        "FORMAT",
        "dvr (default), or liblinear for LIBSVM files with numbers as labels."
    );
    public static readonly SettingKey Coefficients = new(
        "coefficients",
        "FILE",
        "Write all coefficients as CSV, in the units of the data."
    );
    public static readonly SettingKey Site = new(
        "site",
        "NAME",
        "For a model with site effects, the site of the rows. Default: a new site."
    );
    public static readonly SettingKey Test = new(
        "test",
        "FILE",
        "Measure the model on this file. Sites also get the pooled measures."
    );
    public static readonly SettingKey Trace = new("trace", "FILE", "Write every check of the run as CSV.");
    public static readonly SettingKey Report = new("report", "FILE", "Write a page about the run as HTML.");
    public static readonly SettingKey Processes = new(
        "processes",
        null,
        "Run each node as a site process on this machine."
    );
    public static readonly SettingKey Child = new("child-of-train", "KIND");
    public static readonly SettingKey Name = new("name", "NAME", "This site's name in cluster.sites. Required.");
    public static readonly SettingKey Output = new(
        "output",
        "FILE",
        "Write the predictions here, not to standard output."
    );
    public static readonly SettingKey Probabilities = new(
        "probabilities",
        null,
        "Add each class's probability to each line."
    );
    public static readonly SettingKey Out = new("out", "DIR", "The folder to write to. Required.");
    public static readonly SettingKey Request = new(
        "request",
        null,
        "Make a key for NAME, and a request to have it signed."
    );
    public static readonly SettingKey Sign = new(
        "sign",
        null,
        "Sign these requests, with a new authority unless the folder has one."
    );
    public static readonly SettingKey Methods = new(
        "methods",
        "A,B,…",
        "The methods. Each may end with :edge-async, :random, :printed or :batch. Default: all.",
        IsList: true
    );
    public static readonly SettingKey Seeds = new("seeds", "N", "How many seeds to run each method with. Default: 1.");
    public static readonly SettingKey Rows = new("rows", "N", "Default: 1000.");
    public static readonly SettingKey Features = new("features", "D", "The largest index. Default: 100.");
    public static readonly SettingKey Entries = new(
        "entries",
        "N",
        "The mean number of entries in a row. Default: 10."
    );
    public static readonly SettingKey Classes = new("classes", "N", "Default: 2. With 0, labels are numbers to fit.");
    public static readonly SettingKey Noise = new(
        "noise",
        "NUMBER",
        "The noise on labels, as a fraction of the signal. Default: 0.3."
    );
    public static readonly SettingKey Skip = new(
        "skip",
        "N",
        "Leave out so many rows first, for a test file or another site's file."
    );
    public static readonly SettingKey Config = new("config", "FILE", "A HOCON file of settings. Options win over it.");
    public static readonly SettingKey Json = new("json", null, "Print the result as JSON.");
    public static readonly SettingKey Quiet = new("quiet", null, "Show no progress.");

    public static readonly SettingKey Verbose = new(
        "verbose",
        null,
        "Show every column's decision, the logs of dvr and Akka, and the stack trace of an error."
    );

    public static readonly SettingKey Speeds = new("network.speeds", "", IsList: true);
    public static readonly SettingKey Delays = new("network.delays", "", IsList: true);
    public static readonly SettingKey Jitter = new("network.jitter", "");
    public static readonly SettingKey StallProbability = new("network.stall-probability", "");
    public static readonly SettingKey StallTime = new("network.stall-time", "");

    /// <summary>Lists the choices for the help. The first is the default.</summary>
    private static string OneOf(IEnumerable<string> choices)
    {
        var names = choices.ToArray();
        return $"{names[0]} (default), {string.Join(", ", names[1..^1])} or {names[^1]}.";
    }
}
