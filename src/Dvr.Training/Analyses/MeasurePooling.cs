using Dvr.Collectives;
using Dvr.Columns;
using Dvr.Federations;
using Dvr.Inference;
using Dvr.Masking;
using Dvr.Models;
using Dvr.Numerics;
using Dvr.Options;
using Dvr.Packing;

namespace Dvr.Analyses;

/// <summary>
/// Measures a model over the predictions of all nodes. No score leaves a node: AUC and the curves come from histograms,
/// whose bins all nodes make finer together until AUC is accurate.
/// </summary>
/// <param name="gate">Sums over all nodes.</param>
/// <param name="model">The model, of which only the kind matters.</param>
/// <param name="own">This node's predictions. There may be none.</param>
/// <param name="minCount">The fewest of its rows that a bin may have, or a class whose own AUC is listed.</param>
internal sealed class MeasurePooling(Gate gate, Model model, MeasureAccumulator own, int minCount)
{
    private const int MaxRefinements = 3;
    private const int CalibrationGroups = 10;

    private readonly bool _hasClasses = model.Classes.Count > 0;
    private List<IReadOnlyList<double>> _merged = [];

    public static Subject Summaries { get; } =
        new("totals of the predictions") { Content = "the site's accuracy and other measures" };

    public static Subject Histograms { get; } =
        new("histograms of the scores")
        {
            Content = "a histogram of its predictions in each class, with sparse bins merged",
        };

    public static Subject MergingError { get; } =
        new("error of the merged bins") { Content = "by how much that merging can change AUC" };

    public static Subject Groups { get; } =
        new("groups for calibration") { Content = "the mean prediction and label in ten groups of such bins" };

    public static Subject[] Subjects => [Summaries, Histograms, MergingError, Groups, CalibrationFit.Sum];

    /// <summary>Whether each site tells its own measures. If not, they go only into masked sums.</summary>
    public required bool ListsSites { get; init; }

    /// <summary>The pooled measures, or null if no node has any row.</summary>
    /// <param name="site">The name under which this node's own measures are listed, or null to leave them out.</param>
    public async Routine<Measures?> Run(string? site)
    {
        var summary = await (
            ListsSites ? gate.AllMerge(Summaries, OwnSummary(site), Summary.Merge, all => all) : SumSummaries()
        );
        if (summary.Totals.Rows == 0)
        {
            return null;
        }

        var measures = summary.Totals.ToMeasures(_hasClasses) with { Sites = summary.Sites.ToDictionary() };
        if (summary.Totals.MeasuredRows == 0)
        {
            return measures;
        }

        _merged = [.. summary.Scores.Select(ScoresInBins)];
        var histograms = await SumHistograms(summary.Scores.ConvertAll(ScoreHistogram.FirstEdges));
        for (var round = 0; round < MaxRefinements && AucError(histograms) > ScoreHistogram.WantedError; round++)
        {
            histograms = await SumHistograms(histograms.ConvertAll(histogram => histogram.FinerEdges()));
        }

        var hasCalibration = !_hasClasses || (model.Family.GivesProbabilities && histograms.Count == 1);
        measures = measures with
        {
            Auc = histograms.Average(histogram => histogram.Auc),
            AucError = AucError(histograms) + (summary.HasMergedBins ? await ErrorOfMerging(histograms) : 0),
            RocCurves = _hasClasses ? histograms.ConvertAll(histogram => histogram.RocCurve()) : [],
            Calibration = hasCalibration ? await Calibrate(histograms[0].EdgesOfGroups(CalibrationGroups)) : [],
        };

        // A run that an earlier release has begun sends no more than was previewed then.
        if (_hasClasses && hasCalibration && model.Schema.Rules == CellRules.Third)
        {
            var (slope, intercept) = await CalibrationFit.Run(gate, own.Sample.Rows);
            measures = measures with { CalibrationSlope = slope, CalibrationIntercept = intercept };
        }

        // If one node has all the rows, its own AUC is exact.
        var holdsAll = summary.Sites is [{ Value.Auc: not null } only] && only.Value.Rows == measures.Rows;
        return holdsAll ? measures with { Auc = summary.Sites[0].Value.Auc, AucError = null } : measures;
    }

    private static double? AucError(List<ScoreHistogram> histograms) =>
        histograms.Where(histogram => histogram.Auc is not null).Average(histogram => (double?)histogram.AucError);

    private Summary OwnSummary(string? site)
    {
        var scores = own.Sample.Scores.Select(all =>
            all.Where(double.IsFinite).Aggregate(default(Moments), (soFar, score) => soFar.With(score))
        );
        if (site is null || own.Totals.Rows == 0)
        {
            return new(own.Totals, [.. scores], [], HasMergedBins: minCount > 1);
        }
        var listed = own.Total(notes: []) with { Notes = [] };
        var hasRareClass =
            _hasClasses && own.Sample.Targets.CountBy(target => target).Any(rows => rows.Value < minCount);
        listed = hasRareClass
            ? listed with
            {
                Auc = null,
                Weighted = null,
                CalibrationSlope = null,
                CalibrationIntercept = null,
            }
            : listed;
        return new(own.Totals, [.. scores], [new(site, listed)], HasMergedBins: minCount > 1);
    }

    /// <summary>The summary of a masked run. It lists no site's own measures.</summary>
    private async Routine<Summary> SumSummaries()
    {
        var (totals, scores, _, hasMergedBins) = OwnSummary(site: null);
        var labels = new Spread(totals.MeasuredRows, totals.MeanLabel, totals.SquaredDeviations);
        var adding = gate.AllReduce(Summaries, new Totals([hasMergedBins ? 1 : 0, .. totals.AddedNumbers]));
        var spreads = await Spread.Pool(gate, Summaries, [labels, .. scores.Select(Spread.Of)]);
        var sums = (await adding).Sums;
        return new(
            ScoreTotals.FromSums(sums[1..], spreads[0].Mean, spreads[0].SquaredDeviations),
            [.. spreads[1..].Select(spread => spread.ToMoments())],
            Sites: [],
            HasMergedBins: sums[0] > 0
        );
    }

    /// <summary>
    /// A site with too few rows for one bin, which only a masked run admits, counts them at the mean.
    /// </summary>
    private IReadOnlyList<double> ScoresInBins(Moments all, int vector)
    {
        var rows = Enumerable.Range(0, own.Sample.Targets.Count);
        return gate.IsMasked && KishCount.Of(rows.Select(own.Sample.WeightOf)).IsFew(minCount)
            ? VectorMath.Filled(own.Sample.Targets.Count, all.Mean)
            : MergedScores.Of(own.Sample, vector, minCount);
    }

    private async Routine<double> ErrorOfMerging(List<ScoreHistogram> histograms)
    {
        var errors = histograms
            .Index()
            .Where(each => each.Item.Auc is not null)
            .Select(each => each.Item.ErrorOfMerging(own.Sample, each.Index, _merged[each.Index]))
            .ToList();
        return errors.Count == 0 ? 0 : (await gate.AllReduce(MergingError, new Totals([errors.Average()]))).Sums[0];
    }

    private async Routine<List<ScoreHistogram>> SumHistograms(List<double[]> edgesOfEach)
    {
        var ownCounts = edgesOfEach.SelectMany(
            (edges, vector) => ScoreHistogram.Count(own.Sample, vector, _merged[vector], edges, _hasClasses)
        );
        var counts = (await gate.AllReduce(Histograms, new Totals([.. ownCounts]))).Sums;
        var histograms = new List<ScoreHistogram>();
        var start = 0;
        foreach (var edges in edgesOfEach)
        {
            var end = start + (2 * (edges.Length + 1));
            histograms.Add(new(edges, counts[start..end]));
            start = end;
        }

        return histograms;
    }

    private async Routine<List<CurvePoint>> Calibrate(double[] edges)
    {
        // Each group has its rows, the sum of their predictions and the sum of their labels.
        const int Fields = 3;
        var sums = new double[Fields * (edges.Length + 1)];
        var sample = own.Sample;
        foreach (var (row, (score, target)) in sample.Scores[0].Zip(sample.Targets).Index())
        {
            var group = Fields * ScoreHistogram.BinOf(_merged[0][row], edges);
            sums[group] += sample.WeightOf(row);
            sums[group + 1] += sample.WeightOf(row) * model.Family.Link.Inverse(score);
            sums[group + 2] += sample.WeightOf(row) * target;
        }

        var totals = await gate.AllReduce(Groups, new Totals(sums));
        var groups = totals.Sums.Chunk(Fields).Where(group => group[0] > 0);
        return [.. groups.Select(group => new CurvePoint(group[1] / group[0], group[2] / group[0]))];
    }

    /// <summary>
    /// The totals of some nodes, the moments of their scores under each vector, and their own measures.
    /// </summary>
    private sealed record Summary(
        ScoreTotals Totals,
        List<Moments> Scores,
        List<KeyValuePair<string, Measures>> Sites,
        bool HasMergedBins
    ) : IPackable<Summary>
    {
        public static Summary Merge(Summary one, Summary other) =>
            new(
                one.Totals.Plus(other.Totals),
                [.. one.Scores.Zip(other.Scores, (left, right) => left.Merge(right))],
                [.. one.Sites, .. other.Sites],
                one.HasMergedBins || other.HasMergedBins
            );

        public static Summary Unpack(Unpacker from) =>
            new(
                ScoreTotals.Unpack(from),
                from.List<Moments>(),
                from.List(() => KeyValuePair.Create(from.Text(), from.Item<Measures>())),
                from.Flag()
            );

        public void Pack(Packer to) =>
            to.Item(Totals).List(Scores).List(Sites, site => to.Text(site.Key).Item(site.Value)).Flag(HasMergedBins);
    }
}
