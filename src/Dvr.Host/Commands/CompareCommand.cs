namespace Dvr.Commands;

internal static class CompareCommand
{
    public static Verb Verb { get; } = new(
        "compare",
        "Run several methods on the same split, graph and budget, and write a report with plots.",
        ["DATA..."],
        [Keys.Out, Keys.Methods, Keys.Seeds, .. Keys.Problem, .. Keys.Layout, .. Keys.Running.Except([Keys.Checkpoint, Keys.CheckpointInterval]),
            .. Keys.Reading, .. Keys.General],
        [
            "dvr compare data.libsvm --nodes 16 --tau 250 --out results",
            "dvr compare data.libsvm --methods auto,auto:edge-async --config hocon/slow-network.conf --out results",
            "dvr compare data.libsvm --methods dvr-catalyst,dvr-catalyst:printed,dvr-catalyst:batch,extra --seeds 3 --out results",
        ],
        Run);

    private static ExitStatus Run(Session session, string[] files, Choices choices)
    {
        var options = Binding.Training(choices) with
        {
            MaxPasses = choices.Whole(Keys.MaxPasses) ?? Comparison.DefaultPasses,
            MaxRounds = choices.Whole(Keys.MaxRounds) ?? Comparison.DefaultRounds,
            CheckpointDirectory = null,
        };
        var entrants = Entrant.Parse(choices.List(Keys.Methods), options);
        var seeds = choices.Count(Keys.Seeds) ?? 1;
        if (seeds is < 1 or > 1000)
        {
            throw new InputException("seeds must be from 1 to 1000.");
        }

        var folder = choices.Required(Keys.Out);
        var data = Inputs.Load(session, files, choices);
        AtomicFile.RequireFolder(folder);
        var comparison = new Comparison(session, choices, data, options);
        var reference = comparison.FindOptimum();
        var standings = new List<Standing>();
        foreach (var entrant in entrants)
        {
            if (comparison.Run(entrant, reference, seeds) is not { } standing)
            {
                break;
            }

            // After every method, so that an interruption keeps those that have finished.
            standings.Add(standing);
            ComparisonFiles.Write(folder, new(session.Command, files, options, reference, standings));
        }

        if (choices.Flag(Keys.Json))
        {
            session.Output.WriteLine(ComparisonFiles.SummaryJson(standings));
        }
        else if (standings.Count > 0)
        {
            session.Output.WriteLine(Words.Table(Standing.Table(standings)));
            session.Output.WriteLine(Words.Printable($"Wrote {Path.Combine(folder, "report.html")}, with summary.json, traces.csv and the plots beside it."));
        }

        return standings.Count == entrants.Count ? ExitStatus.Done : ExitStatus.Stopped;
    }
}
