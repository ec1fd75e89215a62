using Dvr.Bench;

// bench/run builds this, and says what each command does.
var count = args.Length > 1 && int.TryParse(args[1], out var given) ? given : (int?)null;
return args switch
{
    ["optima", ..] => await Optima.Run(),
    ["hard", ..] => await Optima.RunHard(),
    ["rivals", var figure] => await Rivals.Run(figure),
    ["coverage", ..] => await Coverage.Run(),
    ["crashes", ..] => await Crashes.Run(count ?? 50, masks: args.Contains("masked")),
    ["masks", ..] => await SlowLinks.RunMasks(count ?? 5),
    ["links", ..] => await SlowLinks.Run(),
    ["standing", ..] => await StandingSites.Run(),
    ["kills", ..] => await StandingSites.RunKills(count ?? 100),
    ["thin", ..] => await SlowLinks.RunThin(),
    ["fuzz", ..] => Fuzz(count ?? 100_000, args.Length > 2 ? args[2..] : Fuzzer.Readers),
    ["actors", var file] => await ActorCost.Run(file),
    ["against", var otherTool] => await RevisionComparison.Run(otherTool),
    ["tables", var otherTool] => await TableReading.Run(otherTool),
    ["round", ..] => await WireCost.Run(),
    ["round-peer", .. var rest] => await WireCost.Peer(rest),
    _ => throw new ArgumentException("See bench/run for the commands."),
};

static int Fuzz(int inputs, string[] readers)
{
    using var fuzzer = new Fuzzer();
    foreach (var reader in readers)
    {
        var refused = fuzzer.Run(reader, inputs, seed: 2);
        Console.WriteLine($"{reader}: {inputs:N0} inputs, {refused:N0} refused, no other exception");
    }
    return 0;
}
