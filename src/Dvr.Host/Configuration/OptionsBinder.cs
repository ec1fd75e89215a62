using System.Globalization;
using Dvr.Cells;
using Dvr.Defaults;
using Dvr.Files;
using Dvr.Formats.Libsvm;
using Dvr.Methods;
using Dvr.Preparation;
using Dvr.Problems;
using Dvr.Terms;

namespace Dvr.Configuration;

/// <summary>Turns settings into the library's options. What is not given keeps the library's default.</summary>
internal static class OptionsBinder
{
    public static TrainingOptions Training(Settings settings)
    {
        var defaults = new TrainingOptions();
        var choosesLambda = settings.Text(SettingKeys.Lambda) == "auto";
        var balancesClasses = settings.List(SettingKeys.ClassWeight) is ["balanced"];
        var options = new TrainingOptions
        {
            Loss = settings.OneOf(SettingKeys.Loss, Loss.BuiltIn, loss => loss.Name),
            Lambda = choosesLambda ? null : settings.Number(SettingKeys.Lambda),
            ChooseLambda = choosesLambda,
            C = settings.Number(SettingKeys.C),
            Intercept = !settings.IsOn(SettingKeys.NoIntercept),
            InterceptKind = settings.OneOf<InterceptKind>(SettingKeys.Intercept),
            L1Ratio = settings.Number(SettingKeys.L1Ratio) ?? 0,
            Missing = settings.OneOf<MissingCells>(SettingKeys.Missing),
            Errors = settings.OneOf<StandardErrors>(SettingKeys.Errors),
            References = References(settings),
            SiteEffects = settings.IsOn(SettingKeys.SiteEffects),
            Folds = settings.Int32(SettingKeys.Folds),
            MinCount = settings.Int32(GuardKeys.MinCount),
            MinRows = settings.Int32(GuardKeys.MinRows),
            Standardize = !settings.IsOn(SettingKeys.NoStandardize),
            BalanceClasses = balancesClasses,
            ClassWeights = balancesClasses ? defaults.ClassWeights : ListedClassWeights(settings),
            Nodes = settings.Int32(SettingKeys.Nodes),
            Split = settings.OneOf<Split>(SettingKeys.Split),
            Topology = ReadTopology(settings) ?? defaults.Topology,
            Mode = settings.OneOf<TrainingMode>(SettingKeys.Mode),
            EdgeOrder = settings.OneOf<EdgeOrder>(SettingKeys.EdgeOrder),
            Method = settings.OneOf(SettingKeys.Method, MethodCatalog.Names, name => name),
            CatalystBeta = settings.OneOf<CatalystBeta>(SettingKeys.CatalystBeta),
            CatalystForm = settings.OneOf<CatalystForm>(SettingKeys.CatalystForm),
            VirtualNodes = settings.OneOf<VirtualNodes>(SettingKeys.VirtualNodes),
            Tau = settings.Number(SettingKeys.Tau),
            Network = Network(settings),
            Tolerance = settings.Number(SettingKeys.Tolerance) ?? defaults.Tolerance,
            MaxPasses = settings.WholeNumber(SettingKeys.MaxPasses) ?? defaults.MaxPasses,
            MaxRounds = settings.WholeNumber(SettingKeys.MaxRounds),
            TimeLimit = settings.Time(SettingKeys.TimeLimit),
            Seed = settings.WholeNumber(SettingKeys.Seed) ?? defaults.Seed,
            CheckpointDirectory = settings.Text(SettingKeys.Checkpoint),
            CheckpointInterval = settings.Time(SettingKeys.CheckpointInterval) ?? defaults.CheckpointInterval,
        };
        options.Validate();
        return options;
    }

    public static DataOptions Data(Settings settings) =>
        new()
        {
            Format =
                settings.Text(SettingKeys.Format) == "tsv"
                    ? DataFormat.Csv
                    : settings.OneOf<DataFormat>(SettingKeys.Format),
            Label = settings.Text(SettingKeys.Label),
            Weight = settings.Text(SettingKeys.Weight),
            Offset = settings.Text(SettingKeys.Offset),
            Exposure = settings.Text(SettingKeys.Exposure),
            Ignore = settings.List(SettingKeys.Ignore),
            Categorical = settings.List(SettingKeys.Categorical),
            Numeric = settings.List(SettingKeys.Numeric),
            Positive = settings.List(SettingKeys.Positive),
            NaValues = settings.List(SettingKeys.NaValues),
            DateFormat = settings.Text(SettingKeys.DateFormat),
            Sheet = settings.Text(SettingKeys.Sheet),
            Header = settings.YesOrNo(SettingKeys.Header),
            DecimalMark = settings.OneOf<DecimalMark>(SettingKeys.DecimalMark),
        };

    public static ClusterOptions Cluster(Settings settings)
    {
        var defaults = new ClusterOptions([
            .. settings.List(ClusterKeys.Sites).Select(site => ParseSite(settings, site)),
        ]);
        return defaults with
        {
            Certificates = settings.InputPath(ClusterKeys.Certificates),
            Relay = settings.Text(ClusterKeys.Relay),
            Revoked = settings.List(ClusterKeys.Revoked),
            OnLostSite = settings.OneOf<OnLostSite>(ClusterKeys.OnLostSite),
            JoinTimeout = settings.Time(ClusterKeys.JoinTimeout) ?? defaults.JoinTimeout,
            LostAfter = settings.Time(ClusterKeys.LostAfter) ?? defaults.LostAfter,
            Linger = settings.Time(ClusterKeys.Linger) ?? defaults.Linger,
        };
    }

    public static LibsvmGenerator Generator(Settings settings)
    {
        var defaults = new LibsvmGenerator();
        var generator = new LibsvmGenerator(
            settings.WholeNumber(SettingKeys.Rows) ?? defaults.Rows,
            settings.Int32(SettingKeys.Features) ?? defaults.Features,
            settings.Int32(SettingKeys.Entries) ?? defaults.Entries,
            settings.Int32(SettingKeys.Classes) ?? defaults.Classes,
            settings.Number(SettingKeys.Noise) ?? defaults.Noise,
            settings.WholeNumber(SettingKeys.Seed) ?? defaults.Seed,
            settings.WholeNumber(SettingKeys.Skip) ?? defaults.Skip
        );
        generator.Validate();
        return generator;
    }

    private static Dictionary<string, double> ListedClassWeights(Settings settings) =>
        settings.Map(SettingKeys.ClassWeight, "balanced, or a list of LABEL=WEIGHT", label => (IsValid: true, label));

    /// <summary>
    /// A value may hold an equals sign, as in <c>age=&gt;=65</c>, so the first one ends the column's name.
    /// </summary>
    private static Dictionary<string, string> References(Settings settings)
    {
        var references = new Dictionary<string, string>();
        foreach (var item in settings.List(SettingKeys.Reference))
        {
            if (item.Split('=', 2, StringSplitOptions.TrimEntries) is not [{ Length: > 0 } column, var value])
            {
                throw settings.WrongValue(SettingKeys.Reference, "a list of COLUMN=VALUE", item);
            }

            references[column] = value;
        }

        return references;
    }

    private static SiteAddress ParseSite(Settings settings, string fields)
    {
        if (!fields.StartsWith(SettingsFile.SiteMark, StringComparison.Ordinal))
        {
            throw settings.WrongValue(ClusterKeys.Sites, "a list of { name = …, address = \"host:port\" }", fields);
        }

        var values = fields[SettingsFile.SiteMark.Length..].Split(SettingsFile.FieldSeparator);
        return new(values[0], values.ElementAtOrDefault(1) ?? "", values.ElementAtOrDefault(2));
    }

    private static Topology? ReadTopology(Settings settings)
    {
        if (settings.Text(SettingKeys.Topology) is not { } name)
        {
            return null;
        }

        if (Topology.FromName(name) is { } named)
        {
            return named;
        }

        var path = settings.InputPath(SettingKeys.Topology);
        if (!File.Exists(path))
        {
            var names = string.Join(", ", Topology.Names);
            throw settings.WrongValue(SettingKeys.Topology, $"one of {names}, or a file of edges that exists");
        }

        return EdgeListFile.Read(path);
    }

    private static NetworkConditions Network(Settings settings) =>
        new()
        {
            Speeds = settings.Map(SettingKeys.Speeds, "a map from node to speed, such as { 3 = 0.5 }", ParseNode),
            Delays = settings.Map(SettingKeys.Delays, "a map from link to delay, such as { 0-1 = 10 }", ParseLink),
            Jitter = settings.Number(SettingKeys.Jitter) ?? 0,
            StallProbability = settings.Number(SettingKeys.StallProbability) ?? 0,
            StallTime = settings.Number(SettingKeys.StallTime) ?? 0,
        };

    private static (bool IsValid, int Node) ParseNode(string text)
    {
        var node = int.TryParse(text, CultureInfo.InvariantCulture, out var number) ? number : -1;
        return (node >= 0, node);
    }

    /// <summary>An end that is not a node number becomes −1, and is refused later because it is on no edge.</summary>
    private static (bool IsValid, (int From, int To) Link) ParseLink(string text) =>
        text.Split('-') is [var from, var to] ? (true, (ParseNode(from).Node, ParseNode(to).Node)) : default;
}
