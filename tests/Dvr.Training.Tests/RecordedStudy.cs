using Dvr.Federations;
using Dvr.Masking;
using Dvr.Plans;
using Dvr.Studies;

namespace Dvr.Tests;

/// <summary>Runs the analyses of a study from a plain loop, and records all that the last site sends.</summary>
internal sealed class RecordedStudy(StudyPlan plan, StudySite[] sites, StudyPolicy policy)
{
    private readonly StudyTable[] _tables = Array.ConvertAll(sites, site =>
        new Harmoniser(plan, site, policy.Never).Run()
    );

    public List<SentPart> Sent { get; } = [];

    public Answer Run(PlannedAnalysis analysis)
    {
        var control = new RunControl(new(), progress: null, CancellationToken.None);
        var rules = new PoolRules(policy.MinCount, policy.SmallCells == SmallCells.Refuse);
        var seats = PairKeys
            .Draw(sites.Length)
            .Select(
                (keys, node) => new StudySeat(node, [.. sites.Select(site => site.Name)], control, new(keys, rules))
            )
            .ToList();
        var network = new LockstepNetwork(seats[0].Graph);
        return network.Run(node =>
            new StudyProgram(_tables[node], analysis, policy).Run(
                seats[node],
                new Recorder(network.Communicators[node], node == sites.Length - 1 ? Sent : [], [])
            )
        )[0];
    }
}
