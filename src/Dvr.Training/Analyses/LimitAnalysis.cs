using Dvr.Collectives;
using Dvr.Federations;
using Dvr.Inference;
using Dvr.Methods;
using Dvr.Models;
using Dvr.Numerics;
using Dvr.Problems;
using Dvr.Results;
using Dvr.Terms;

namespace Dvr.Analyses;

/// <summary>
/// After proven separation, finds the coefficients that are infinite, and the values and sites at fault.
/// </summary>
internal sealed class LimitAnalysis(List<FitResult> fits) : IAnalysis<LimitFindings?>
{
    /// <summary>The proof of a sign looks at no more rows than this, in no more directions than the next.</summary>
    private const int MaxRows = 2000;

    private const int MaxDirections = 100;
    private const int MaxListed = 8;

    private static readonly Subject Sum = new("causes of separation")
    {
        Content =
            "after separation, whether the site has such rows, which levels it has beside them, and which signs "
            + "they force",
    };

    public static FollowUp FollowUp { get; } =
        new FollowUp<LimitFindings>(RunOutcome.LimitKey, [Sum], model =>
            model.Outcome.Fits.Exists(fit => fit.Limit is not null) ? new LimitAnalysis(model.Outcome.Fits) : null
        )
        {
            IsWanted = run => run.Options is { Lambda: 0, Loss.Family.CanSeparate: true, CouplesRows: false },
        };

    public async Routine<LimitFindings?> Run(Federation federation, PreparedData data)
    {
        var all = new LimitFindings([], []);
        foreach (var (vector, fit) in fits.Index())
        {
            var own = fit.Limit is null
                ? new([""], [])
                : await Examine(federation, data, (LinearProblem)data.Rows.ProblemFor(vector), fit.Limit);
            all = new([.. all.Infinite, .. own.Infinite], [.. all.Causes, .. own.Causes]);
        }

        return all;
    }

    private static Routine<LimitFindings> Examine(
        Federation federation,
        PreparedData data,
        LinearProblem problem,
        FitLimit limit
    )
    {
        var node = federation.Node;
        var guard = node.Partition.Data.Guard;
        var units = new UserUnits(data.Schema, node.Options.Intercept);
        var rows = Enumerable
            .Range(0, problem.RowCount)
            .Where(row => problem.Rows.Weights[row] > 0)
            .ToLookup(row => limit.DirectionOf(problem, row) >= 0);
        int[] moved =
        [
            .. Enumerable.Range(0, problem.Dimension).Where(slot => !units.IsUnmoved(slot, limit.NullVectors)),
        ];
        var levels = Levels(data.Schema, problem.Rows.Features, rows[false]).ToList();
        var siteCount = guard.IsPooled || node.Partition.IsPart ? 0 : node.Graph.NodeCount;
        bool[] flags =
        [
            .. ForcedSigns(
                problem,
                limit,
                rows[true],
                moved.Select(slot => limit.NullVectors.Select(vector => units.Coefficient(vector, slot)).ToArray())
            ),
            .. levels.Select(level => level.HasRows),
            .. Enumerable.Range(0, siteCount).Select(site => site == node.Node && rows[true].Any()),
        ];
        return federation.Gate.AllReduce(
            Sum,
            new Totals([rows[true].Count(), .. flags.Select(flag => flag ? 1.0 : 0)]),
            Decide
        );

        LimitFindings Decide(Totals totals)
        {
            var holds = new Queue<bool>(totals.Sums.Skip(1).Select(nodes => nodes > 0));
            var signs = new string('.', problem.Dimension).ToCharArray();
            foreach (var slot in moved)
            {
                signs[slot] = (holds.Dequeue(), holds.Dequeue()) switch
                {
                    (true, false) => '+',
                    (false, true) => '-',
                    _ => '?',
                };
            }

            var values = levels.FindAll(_ => !holds.Dequeue()).ConvertAll(level => level.Name);
            var sites = Enumerable.Range(0, siteCount).Where(_ => holds.Dequeue()).Select(data.Census.NameOf).ToList();
            var where = sites.Count == 0 ? "" : $" at {Listed(sites)}";
            var which =
                totals.Sums[0] >= data.Problem.Rows || values.Count == 0
                    ? ""
                    : $", among them all with {Listed(values)}";
            return new(
                [new(signs)],
                [$"{guard.Spell((long)totals.Sums[0])} row(s){where} are predicted perfectly{which}"]
            );
        }
    }

    private static string Listed(List<string> names) =>
        string.Join(", ", names.Take(MaxListed)) + (names.Count > MaxListed ? ", …" : "");

    /// <summary>
    /// For each coefficient, whether this node's separated rows force it up, and whether they force it down. They do if
    /// it is a sum of their margins with factors from 0 up, in all directions that the other rows leave open.
    /// </summary>
    private static IEnumerable<bool> ForcedSigns(
        LinearProblem problem,
        FitLimit limit,
        IEnumerable<int> separated,
        IEnumerable<double[]> coefficients
    )
    {
        var moves = separated.Select(row =>
            limit.NullVectors.Select(vector => FitLimit.Move(problem, row, vector)).ToArray()
        );
        var distinct = moves.DistinctBy(move => string.Join(' ', move));
        var cone = new Cone(distinct.Take(limit.NullVectors.Count > MaxDirections ? 0 : MaxRows));
        return coefficients.SelectMany(up =>
            new[] { cone.Contains(up), cone.Contains(Array.ConvertAll(up, entry => -entry)) }
        );
    }

    /// <summary>Each level of each category, the reference included, and whether any of these rows has it.</summary>
    private static IEnumerable<(string Name, bool HasRows)> Levels(
        Schema schema,
        SparseRows features,
        IEnumerable<int> rows
    )
    {
        foreach (var (term, first) in schema.PlacedTerms.Where(placed => placed.Term is CategoryTerm))
        {
            var present = rows.Select(row => FeatureOf(features[row].Slots, first, term.Width)).ToHashSet();
            if (term.Reference is { } reference)
            {
                yield return (reference.Term, present.Contains(-1));
            }

            for (var feature = 0; feature < term.Width; feature++)
            {
                yield return (term.NameOf(feature).Term, present.Contains(feature));
            }
        }

        static int FeatureOf(ReadOnlySpan<int> slots, int first, int width) =>
            slots.IndexOfAnyInRange(first, first + width - 1) is >= 0 and var entry ? slots[entry] - first : -1;
    }
}
