using Dvr.Analyses;
using Dvr.Columns;
using Dvr.Common;
using Dvr.Datasets;
using Dvr.Defaults;
using Dvr.Files;
using Dvr.Preparation;
using Dvr.Results;
using Dvr.Sites;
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
            ".result" => new Sections().Add(RecordSections.Result, copy.Collect(() => SiteResult(copy))),
            ".epoch" => new Sections().Add(RecordSections.Roster, copy.Collect(copy.Rest)),
            _ => new(),
        };
    }

    private static bool IsImpliedByVersion1(Setting setting) =>
        setting
            is { Key: "split" or "min-count" }
                or { Key: "intercept", Value: "penalized" }
                or { Key: "missing", Value: "impute" };

    private Sections Checkpoint(FieldCopier copy)
    {
        var from = copy.From;
        var fits = new OldSolverLayout(version, copy);
        var schema = new OldSchemaLayout(version, from).Schema();

        // Version 1 had no problem without a penalty, and wrote 0 for a λ that was not yet known.
        var lambda = from.Number();
        lambda = version == 1 && lambda == 0 ? double.NaN : lambda;
        var start = from.List(from.Array<double>);
        var middle = copy.Collect(() =>
        {
            copy.Ints().List(fits.FitResult).Optional(fits.CheckedWeights).List(() => copy.Numbers(2)).Vectors();
            fits.RunCost();
        });
        var defaults = Defaults(from, schema);
        var folds = version == 1 ? new FoldState() : FoldState.Unpack(from);
        var warm = new WarmStart(schema, lambda, start) { Defaults = defaults.HasFixedPlan ? defaults : null };
        var sections = new Sections().Add("program", to =>
            to.Item(warm).Raw(middle.Span).Optional(defaults).Item(folds)
        );
        if (from.Flag())
        {
            fits.AddSolver(sections, defaults.Method);
        }

        return sections;
    }

    private void SiteResult(FieldCopier copy)
    {
        var fits = new OldSolverLayout(version, copy);
        var schema = new OldSchemaLayout(version, copy.From).Schema();
        copy.To.Item(schema);

        // These are the rows, the most at one node, λ and τ; and after the fits, the values of λ that were tried.
        copy.Longs().Ints().Numbers(2).List(fits.FitResult).List(() => copy.Numbers(2));
        fits.RunCost();
        copy.To.Item(Defaults(copy.From, schema));
        if (version == 1)
        {
            copy.To.Item(ModelAssessment.None);
        }

        // The roster and the digests are as they are today.
        copy.Rest();
    }

    /// <summary>A run that began in version 1 had no choice of a method, a penalised intercept and a fixed plan.</summary>
    private ResolvedDefaults Defaults(Unpacker from, Schema schema)
    {
        if (version > 1 && from.Flag())
        {
            return new(from.Text(), from.Flag()) { HasFixedPlan = schema.Rules == CellRules.Literal };
        }

        var method = recorded.Find(setting => setting.Key == "method")?.Value;
        var inPlaceOfAuto = data is SummandDataset ? "dvr-catalyst" : "dvr-auto";
        return new(method is null or "auto" ? inPlaceOfAuto : method, HasFreeIntercept: false) { HasFixedPlan = true };
    }
}
