using Dvr.Formats.Libsvm;
using Dvr.Options;

namespace Dvr.Configuration;

/// <summary>The settings of the tool itself. Those of the library are declared beside its options.</summary>
internal static class SettingKeys
{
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
    public static readonly SettingKey Name = new(
        "name",
        "NAME",
        "This site's name in cluster.sites, or this analyst's in cluster.analysts."
    );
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
    public static readonly SettingKey Interval = new(
        "interval",
        null,
        "Write CSV with a header, and the 95% interval of each expected number or probability."
    );
    public static readonly SettingKey Out = new("out", "DIR", "The folder to write to. Required.");
    public static readonly SettingKey Map = new(
        "map",
        "FILE",
        "How the table gives the plan's variables. Default: NAME.map beside NAME.csv."
    );

    public static readonly SettingKey Policy = new("policy", "FILE", "What a site lets a study do.");

    public static readonly SettingKey State = new(
        "state",
        "DIR",
        "The folder in which a standing site keeps its plans, decisions and answers. Required."
    );

    public static readonly SettingKey NoWait = new(
        "no-wait",
        null,
        "Run what is approved, and do not wait for the rest."
    );

    public static readonly SettingKey Decline = new("decline", "A,B", "The analyses to decline.") { IsList = true };

    public static readonly SettingKey Accept = new(
        "accept",
        "A,B",
        "The analyses whose small cells and differences are allowed."
    )
    {
        IsList = true,
    };

    public static readonly SettingKey Reason = new(
        "reason",
        "TEXT",
        "What the analyst is told about the declined analyses."
    );

    public static readonly SettingKey Dummy = new(
        "dummy",
        "DIR",
        "Write made-up tables that fit the plan to this folder."
    );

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
        "The methods. Each may end with :edge-async, :random, :printed or :batch. Default: all."
    )
    {
        IsList = true,
    };
    public static readonly SettingKey Seeds = new("seeds", "N", "How many seeds to run each method with. Default: 1.");
    public static readonly SettingKey Config = new("config", "FILE", "A HOCON file of settings. Options win over it.");
    public static readonly SettingKey Json = new("json", null, "Print the result as JSON.");
    public static readonly SettingKey Quiet = new("quiet", null, "Show no progress.");

    public static readonly SettingKey Verbose = new(
        "verbose",
        null,
        "Show every column's decision, the logs of dvr and Akka, and the stack trace of an error."
    );

    public static readonly SettingKey Preview = new(
        "preview",
        null,
        "Only print what this site would send and withhold."
    );
    public static readonly SettingKey Audit = new(
        "audit",
        "FILE",
        "Append a record of all that this site sends, as JSON lines."
    );

    public static readonly OptionSpec<LibsvmGenerator>[] Generating =
    [
        new("rows", "N", "Default: 1000.")
        {
            Set = (generator, given) => generator with { Rows = given.WholeNumber() },
        },
        new("features", "D", "The largest index. Default: 100.")
        {
            Set = (generator, given) => generator with { Features = given.Int32() },
        },
        new("entries", "N", "The mean number of entries in a row. Default: 10.")
        {
            Set = (generator, given) => generator with { Entries = given.Int32() },
        },
        new("classes", "N", "Default: 2. With 0, labels are numbers to fit.")
        {
            Set = (generator, given) => generator with { Classes = given.Int32() },
        },
        new("noise", "NUMBER", "The noise on labels, as a fraction of the signal. Default: 0.3.")
        {
            Set = (generator, given) => generator with { Noise = given.Number() },
        },
        new("skip", "N", "Leave out so many rows first, for a test file or another site's file.")
        {
            Set = (generator, given) => generator with { Skip = given.WholeNumber() },
        },
    ];
}
