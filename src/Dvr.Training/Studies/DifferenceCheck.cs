using Dvr.Collectives;
using Dvr.Common;
using Dvr.Packing;
using Dvr.Plans;

namespace Dvr.Studies;

/// <summary>
/// Holds back a set of rows that differs by few from one that has been answered, since one answer less the other would
/// show those few. A set that has been answered itself passes. Any other is recorded before a sum over it leaves.
/// </summary>
/// <param name="answered">What this site has answered.</param>
/// <param name="id">What all sites call the new set.</param>
/// <param name="question">What this site's operator calls it.</param>
/// <param name="isAccepted">Whether the operator has accepted such a difference for this analysis.</param>
internal sealed class DifferenceCheck(AnsweredRows answered, long id, string question, bool isAccepted)
{
    public static Subject Names { get; } =
        new("answered sets") { Content = "a random number for each set of rows that it has answered about" };

    public static Subject Distances { get; } =
        new("differences from answered sets")
        {
            Content = "by how many rows these differ from each of those, up to min-count",
        };

    /// <param name="table">This site's table.</param>
    /// <param name="rows">Its rows in the new set.</param>
    /// <param name="masked">Sums over all sites, with their largest min-count, or null if there are no masks.</param>
    /// <param name="ownMinCount">This site's min-count if its own part will be seen, and otherwise null.</param>
    /// <exception cref="InputException">The analysis must wait for the operator.</exception>
    public async Routine Run(StudyTable table, int[] rows, CountGate? masked, int? ownMinCount)
    {
        var bits = answered.BitsOf(table, rows);
        var earlier = answered.Compare(bits, masked?.MinCount ?? ownMinCount!.Value);
        var (isNearPooled, near, same) = masked is null ? default : await ComparePooled(masked, earlier, rows.Length);
        if (isNearPooled && same is null)
        {
            // Other sets may be near too, so this site's part is the largest that any of them could have.
            var ownPart = earlier
                .Select(each => each.Distance)
                .Append(rows.Length)
                .Where(distance => distance < masked!.MinCount)
                .DefaultIfEmpty()
                .Max();
            var whose = ownPart == 0 ? "none of them this site's" : Invariant($"at most {ownPart} of them this site's");
            var nearQuestion = answered.QuestionOf(near);
            var fewRows = Invariant($"fewer than {masked!.MinCount} rows");
            Hold($"over all sites, {fewRows} differ from those of {nearQuestion}, {whose}");
        }

        var seen = earlier.FindAll(each => ownMinCount is not null && (each.Set.IsOwnPartSeen || masked is null));
        if (
            seen.Find(each => each.Distance > 0 && each.Distance < ownMinCount) is ({ } nearHere, var few)
            && !seen.Exists(each => each is { Distance: 0, Set.IsOwnPartSeen: true })
        )
        {
            Hold(Invariant($"this site's rows differ from those of {answered.QuestionOf(nearHere)} by {few}"));
        }

        if (same is null || (ownMinCount is not null && !same.IsOwnPartSeen))
        {
            answered.Add(id, question, bits, isOwnPartSeen: ownMinCount is not null);
        }
    }

    /// <summary>
    /// Whether any set differs by few rows of all sites. It also gives the first such set, and one that differs by
    /// none, if this site has them.
    /// </summary>
    private static async Routine<(bool IsNear, AnsweredSet? Near, AnsweredSet? Same)> ComparePooled(
        CountGate gate,
        List<(AnsweredSet Set, int Distance)> earlier,
        int rows
    )
    {
        var own = earlier.ToDictionary(each => each.Set.Id);
        var ids = (
            await gate.Nodes.AllMerge(
                Names,
                new SetIds([.. own.Keys]),
                (one, other) => new([.. one.Ids.Union(other.Ids)]),
                all => all
            )
        ).Ids;

        // A site that took no part in a set had no rows in it.
        var distances = Array.ConvertAll(ids, set =>
            (double)(own.TryGetValue(set, out var known) ? known.Distance : Math.Min(rows, gate.MinCount))
        );
        var verdict = await gate.Nodes.AllReduce(Distances, new Totals(distances), all => new Totals([
            Array.FindIndex(all.Sums, gate.Suppression.IsFew),
            Array.LastIndexOf(all.Sums, 0),
        ]));
        return (verdict.Sums[0] >= 0, OwnSetAt(verdict.Sums[0]), OwnSetAt(verdict.Sums[1]));

        AnsweredSet? OwnSetAt(double position) => position < 0 ? null : own.GetValueOrDefault(ids[(int)position]).Set;
    }

    private void Hold(string difference)
    {
        if (!isAccepted)
        {
            throw new InputException($"{difference}, so the two answers together could give those rows away.")
            {
                Cause = "its rows differ by only a few from those of an earlier answer.",
                Refusal = RefusalKind.SmallCell,
            };
        }
    }

    private sealed record SetIds(long[] Ids) : IPackable<SetIds>
    {
        public static SetIds Unpack(Unpacker from) => new(from.Array<long>());

        public void Pack(Packer to) => to.Array(Ids);
    }
}
