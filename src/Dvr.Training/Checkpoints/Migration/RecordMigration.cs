using Dvr.Datasets;
using Dvr.Defaults;
using Dvr.Options;
using Dvr.Packing;
using Dvr.Preparation;
using Dvr.Results;
using Dvr.Terms;

namespace Dvr.Checkpoints.Migration;

/// <summary>
/// Turns a record of format version 1 or 2, which has no sections, into today's. Only this folder knows those versions.
/// </summary>
/// <param name="version">The record's version.</param>
/// <param name="recorded">Its settings.</param>
/// <param name="data">The data that it belongs to, if it is tied to any.</param>
internal sealed class RecordMigration(int version, List<Setting> recorded, Dataset? data)
{
    /// <summary>The recorded settings, with those of this run that version 1 did not record, but allows.</summary>
    public List<Setting> Settings(IEnumerable<Setting> own)
    {
        var implied = own.Where(setting => version == 1 && IsImpliedByVersion1(setting));
        return [.. recorded.UnionBy(implied, setting => setting.Key)];
    }

    /// <param name="name">The record's name, whose ending tells what it holds.</param>
    /// <param name="from">Its body.</param>
    public Sections Body(string name, Unpacker from)
    {
        var copy = new FieldCopier(from);
        return Path.GetExtension(name) switch
        {
            ".checkpoint" => Checkpoint(copy),
            ".result" => new Sections().Set(RecordSections.Result, copy.Collect(() => Result(copy))),
            ".epoch" => new Sections().Set(RecordSections.Roster, copy.Collect(copy.Rest)),
            _ => new(),
        };
    }

    private static bool IsImpliedByVersion1(Setting setting) =>
        setting
            is { Key: "split" or "min-count" }
                or { Key: "intercept", Value: "penalized" }
                or { Key: "missing", Value: "impute" };

    /// <summary>Version 2 had the census, four optional results, and then the number of unconverged folds.</summary>
    private static void Assessment(FieldCopier copy)
    {
        copy.List(() => copy.Ints().Text().Longs(2).Flags(2));
        var results = new Sections();
        AddIfPresent(RunOutcome.StatisticsKey, () => copy.To.Item(Statistics(copy.From)));
        AddIfPresent(RunOutcome.TestKey, Measures);
        AddIfPresent(RunOutcome.ValidationKey, Measures);
        AddIfPresent(RunOutcome.TrainingKey, Measures);
        copy.Ints().To.Item(results);

        void AddIfPresent(string key, Action copyResult)
        {
            if (copy.From.Flag())
            {
                results.Set(key, copy.Collect(copyResult));
            }
        }

        // The pooled figures come first, then the sites' names and their figures, and then the curves.
        void Measures()
        {
            Figures();
            copy.Numbers();
            var sites = copy.From.List(copy.From.Text);
            copy.To.List(sites, copy.To.Text);
            sites.ForEach(_ => Figures());
            copy.List(() => copy.Array(2 * sizeof(double))).Array(2 * sizeof(double));

            // There were no weighted measures.
            copy.To.Flag(false);
        }

        // There was no Brier score, no slope or intercept of the calibration, and no concordance.
        void Figures() =>
            copy.Longs()
                .Numbers(6)
                .To.OptionalNumber(null)
                .OptionalNumber(null)
                .OptionalNumber(null)
                .OptionalNumber(null);
    }

    private static FitStatistics Statistics(Unpacker from) =>
        new()
        {
            Errors = from.EnumValue<StandardErrors>(),
            Deviance = from.OptionalNumber(),
            NullDeviance = from.OptionalNumber(),
            Aic = from.OptionalNumber(),
            Dispersion = from.OptionalNumber(),
            ResidualDegreesOfFreedom = from.Long(),
            ErrorsBySlot = from.Vectors(),
        };

    private Sections Checkpoint(FieldCopier copy)
    {
        var from = copy.From;
        var layout = new OldSolverLayout(version, copy);
        var schema = new OldSchemaLayout(version, from).Schema();

        // Version 1 had no problem without a penalty, and wrote 0 for a λ that was not yet known.
        var lambda = from.Number();
        lambda = version == 1 && lambda == 0 ? double.NaN : lambda;
        var start = from.Vectors();
        var ended = copy.Collect(() => copy.Ints().List(layout.FitResult).Optional(layout.CheckedWeights));
        var trials = from.List(() => new LambdaTrial(from.Number(), from.Number()));
        var search = new SearchProgress(trials) { BestWeights = from.Vectors() };
        var trialCost = copy.Collect(layout.RunCost);
        var defaults = Defaults(from, schema);
        var sections = new Sections()
            .Set(RecordSections.Schema, schema)
            .Set(RecordSections.Defaults, defaults)
            .Set(RecordSections.Fits, to => to.Raw(ended.Span).Raw(trialCost.Span));
        if (version > 1)
        {
            var foldWeights = from.List(from.Vectors);
            search = search with { BestFoldWeights = from.List(from.Vectors) };
            sections.Set(
                RecordSections.Folds,
                new FoldProgress(foldWeights, Ended: from.Int(), Unconverged: from.Int())
            );
        }

        // While λ was not known, the weights to start from were those of the last trial.
        sections.Set(RecordSections.LambdaSearch, double.IsNaN(lambda) ? search with { LastWeights = start } : search);
        if (!double.IsNaN(lambda))
        {
            sections.Set(RecordSections.Start, new StartingPoint(lambda, start));
        }

        if (from.Flag())
        {
            sections.Set(RecordSections.Solver, layout.Solver(defaults.Method));
        }

        return sections;
    }

    private void Result(FieldCopier copy)
    {
        var layout = new OldSolverLayout(version, copy);
        var schema = new OldSchemaLayout(version, copy.From).Schema();
        copy.To.Item(schema);

        // These are the rows, the most at one node, λ and τ; and after the fits, the values of λ that were tried.
        copy.Longs().Ints().Numbers(2).List(layout.FitResult).List(() => copy.Numbers(2));
        layout.RunCost();
        copy.To.Item(Defaults(copy.From, schema));
        if (version == 1)
        {
            copy.To.Item(SiteCensus.Empty).Int(0).Item(new Sections());
        }
        else
        {
            Assessment(copy);
        }

        // The roster and the digests are as they are today.
        copy.Rest();
    }

    /// <summary>
    /// A run that began in version 1 had no choice of a method, a penalised intercept and a fixed plan.
    /// </summary>
    private ResolvedDefaults Defaults(Unpacker from, Schema schema)
    {
        if (version > 1 && from.Flag())
        {
            var rules = schema.Rules == CellRules.Literal ? DvrRules.FixedPlan : DvrRules.RegularChecks;
            return new(from.Text(), from.Flag()) { DvrRules = rules };
        }

        var method = recorded.Find(setting => setting.Key == "method")?.Value;
        var inPlaceOfAuto = data is SummandDataset ? "dvr-catalyst" : "dvr-auto";
        return new(method is null or "auto" ? inPlaceOfAuto : method, HasFreeIntercept: false)
        {
            DvrRules = DvrRules.FixedPlan,
        };
    }
}
