using System.Globalization;
using Dvr.Libsvm;

namespace Dvr.Settings;

/// <summary>Turns settings into the library's options. What is not given keeps the library's default.</summary>
internal static class Binding
{
    public static TrainingOptions Training(Choices choices)
    {
        var usual = new TrainingOptions();
        var (chooses, balances) = (choices.Text(Keys.Lambda) == "auto", choices.List(Keys.ClassWeight) is ["balanced"]);
        var options = new TrainingOptions
        {
            Loss = choices.Text(Keys.Loss) is null ? usual.Loss : choices.OneOf(Keys.Loss, Loss.BuiltIn, loss => loss.Name),
            Lambda = chooses ? null : choices.Number(Keys.Lambda),
            ChooseLambda = chooses,
            C = choices.Number(Keys.C),
            Intercept = !choices.Flag(Keys.NoIntercept),
            Standardize = !choices.Flag(Keys.NoStandardize),
            BalanceClasses = balances,
            ClassWeights = balances ? usual.ClassWeights : choices.Map(Keys.ClassWeight, "balanced, or a list of LABEL=WEIGHT", label => (true, label)),
            Nodes = choices.Count(Keys.Nodes),
            Split = choices.OneOf<Split>(Keys.Split),
            Topology = Network(choices) ?? usual.Topology,
            Mode = choices.OneOf<TrainingMode>(Keys.Mode),
            EdgeOrder = choices.OneOf<EdgeOrder>(Keys.EdgeOrder),
            Method = choices.Text(Keys.Method) is null ? usual.Method : choices.OneOf(Keys.Method, Methods.MethodCatalog.All, method => method.Name).Name,
            CatalystBeta = choices.OneOf<CatalystBeta>(Keys.CatalystBeta),
            CatalystForm = choices.OneOf<CatalystForm>(Keys.CatalystForm),
            VirtualNodes = choices.OneOf<VirtualNodes>(Keys.VirtualNodes),
            Tau = choices.Number(Keys.Tau),
            Network = Conditions(choices),
            Tolerance = choices.Number(Keys.Tolerance) ?? usual.Tolerance,
            MaxPasses = choices.Whole(Keys.MaxPasses) ?? usual.MaxPasses,
            MaxRounds = choices.Whole(Keys.MaxRounds),
            TimeLimit = choices.Time(Keys.TimeLimit),
            Seed = choices.Whole(Keys.Seed) ?? usual.Seed,
            CheckpointDirectory = choices.Text(Keys.Checkpoint),
            CheckpointInterval = choices.Time(Keys.CheckpointInterval) ?? usual.CheckpointInterval,
        };
        options.Check();
        return options;
    }

    public static DataOptions Data(Choices choices) => new()
    {
        Format = choices.Text(Keys.Format) == "tsv" ? DataFormat.Csv : choices.OneOf<DataFormat>(Keys.Format),
        Label = choices.Text(Keys.Label),
        Weight = choices.Text(Keys.Weight),
        Ignore = choices.List(Keys.Ignore),
        Categorical = choices.List(Keys.Categorical),
        Header = choices.YesOrNo(Keys.Header),
        DecimalMark = choices.OneOf<DecimalMark>(Keys.DecimalMark),
    };

    public static ClusterOptions Cluster(Choices choices)
    {
        var usual = new ClusterOptions(
            [.. choices.List(Keys.Sites).Select(site => site.Split(SettingsFile.FieldSeparator) is [var name, var address, .. var bind]
            ? new SiteAddress(name, address, bind.FirstOrDefault())
            : throw choices.Refuse(Keys.Sites, "a list of { name = …, address = \"host:port\" }", site))]);
        return usual with
        {
            Certificates = choices.InputPath(Keys.Certificates),
            OnLostSite = choices.OneOf<OnLostSite>(Keys.OnLostSite),
            JoinTimeout = choices.Time(Keys.JoinTimeout) ?? usual.JoinTimeout,
            LostAfter = choices.Time(Keys.LostAfter) ?? usual.LostAfter,
            Linger = choices.Time(Keys.Linger) ?? usual.Linger,
        };
    }

    public static Generator Generator(Choices choices)
    {
        var usual = new Generator();
        var generator = new Generator(
            choices.Whole(Keys.Rows) ?? usual.Rows,
            choices.Count(Keys.Features) ?? usual.Features,
            choices.Count(Keys.Entries) ?? usual.Entries,
            choices.Count(Keys.Classes) ?? usual.Classes,
            choices.Number(Keys.Noise) ?? usual.Noise,
            choices.Whole(Keys.Seed) ?? usual.Seed,
            choices.Whole(Keys.Skip) ?? usual.Skip);
        generator.Check();
        return generator;
    }

    private static Topology? Network(Choices choices) => choices.Text(Keys.Topology) is not { } name ? null
        : Topology.Named(name) ?? (File.Exists(choices.InputPath(Keys.Topology))
            ? EdgeListFile.Read(choices.InputPath(Keys.Topology)!)
            : throw choices.Refuse(Keys.Topology, $"one of {string.Join(", ", Topology.Names)}, or a file of edges that exists"));

    private static NetworkConditions Conditions(Choices choices) => new()
    {
        Speeds = choices.Map(Keys.Speeds, "a map from node to speed, such as { 3 = 0.5 }", node => (Node(node) >= 0, Node(node))),
        Delays = choices.Map(Keys.Delays, "a map from link to delay, such as { 0-1 = 10 }", link => link.Split('-') is [var from, var to]
            ? (true, (Node(from), Node(to)))
            : default),
        Jitter = choices.Number(Keys.Jitter) ?? 0,
        StallProbability = choices.Number(Keys.StallProbability) ?? 0,
        StallTime = choices.Number(Keys.StallTime) ?? 0,
    };

    private static int Node(string text) => int.TryParse(text, CultureInfo.InvariantCulture, out var node) ? node : -1;
}
