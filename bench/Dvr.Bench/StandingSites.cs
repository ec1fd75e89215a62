using System.Diagnostics;
using System.Text.Json.Nodes;

namespace Dvr.Bench;

/// <summary>What standing sites cost, and whether they survive kills. The delays need root.</summary>
internal static class StandingSites
{
    private const string Policy = "approval = automatic, min-count = 1, small-cells = allow";
    private const string Formula = "disease ~ sex + cp + age + thalach + oldpeak";
    private const int LegDelay = 40;

    public static async Task<int> Run()
    {
        using var scratch = new ScratchFolder();
        var hearts = HeartStudy.Write(scratch.Folder, recodes: false);
        await PrintTimes(hearts);
        await PrintMemory(hearts[..3]);
        await PrintBytes(sites: 3);
        await PrintBytes(sites: 12);
        return 0;
    }

    public static async Task<int> RunKills(int studies)
    {
        using var kills = new StudyKills();
        var right = 0;
        for (var seed = 0; seed < studies; seed++)
        {
            var (disturbed, undisturbed) = await kills.Run(seed);
            right += disturbed == undisturbed ? 1 : 0;
            Console.WriteLine($"{seed + 1, 3} {(disturbed == undisturbed ? "same bits" : $"WRONG\n{disturbed}")}");
        }

        Console.WriteLine($"{right} of {studies} studies gave the undisturbed results.");
        Console.WriteLine($"Kills of a site, the relay and the analyst: {string.Join(", ", kills.Kills)}.");
        return right == studies ? 0 : 1;
    }

    /// <summary>A plan whose analyses all differ in their text, so that none has an answer yet.</summary>
    private static string Plan(int first, int count)
    {
        var analyses = Enumerable
            .Range(first, count)
            .Select(k => $"m{k} {{ formula = \"{Formula}\", where = \"age < {200 + k}\" }}\n");
        return $"{HeartStudy.Plan.Split("analyses {")[0]}analyses {{ {string.Concat(analyses)} }} }}";
    }

    private static async Task PrintTimes(string[] files)
    {
        const int Further = 10;
        var options = $"formula = \"{Formula.Replace("cp", "factor(cp)")}\", mask = true";
        var appointment = await SlowLinks.Relayed(files, options, LegDelay);

        await using var network = await SlowLinks.BehindFirewalls(files.Length + 1, LegDelay);
        using var sites = new StandingCluster(files, Policy, SlowLinks.RelayInHub)
        {
            Prefix = site => SlowLinks.InHost(network, site),
        };
        sites.StartRelay(network.InHub);
        await sites.StartAll();
        await Time(Plan(first: 0, count: 1));

        var one = await Time(Plan(first: 1, count: 1));
        var further = (await Time(Plan(first: 2, count: 1 + Further)) - one) / Further;
        Console.WriteLine($"Four hospitals, masked, {LegDelay} ms to the relay: dvr site takes {appointment:F2} s");
        Console.WriteLine($"  a command with one new analysis: {one:F2} s, ratio {one / appointment:F2}");
        Console.WriteLine($"  each further analysis: {further:F2} s, ratio {further / appointment:F2}");
        Console.WriteLine($"  an idle site then uses {await SlowLinks.ShareOfCore(sites[0]):P2} of a core");

        async Task<double> Time(string plan)
        {
            var clock = Stopwatch.StartNew();
            Require(
                await ToolProcess.Run([
                    .. SlowLinks.InHost(network, files.Length),
                    .. ToolProcess.Dvr,
                    .. sites.RunArguments(plan),
                ])
            );
            return clock.Elapsed.TotalSeconds;
        }
    }

    private static async Task PrintMemory(string[] files)
    {
        const int InPlan = 50;
        using var sites = new StandingCluster(files, Policy);
        await sites.StartAll();
        using var process = Process.GetProcessById(sites[0].Id);
        for (var done = InPlan; done <= 1000; done += InPlan)
        {
            Require(sites.Ask(Plan(first: done, InPlan)));
            process.Refresh();
            if (done % 200 == 0 || done == InPlan)
            {
                Console.WriteLine($"After {done} analyses, the first site holds {process.WorkingSet64 / 1e6:F0} MB");
            }
        }
    }

    private static async Task PrintBytes(int sites)
    {
        using var scratch = new ScratchFolder();
        using var cluster = new StandingCluster(HeartStudy.Deal(scratch, sites), Policy);
        await cluster.StartAll();
        Require(cluster.Ask(HeartStudy.Plan));

        var megabytes = Array.ConvertAll(cluster.All, site =>
            cluster
                .Audit(site)
                .Split('\n', StringSplitOptions.RemoveEmptyEntries)
                .Sum(line => (double)JsonNode.Parse(line)!["size"]! / 1e6)
        );
        Console.WriteLine(
            $"The heart study at {sites} sites: the busiest sends {megabytes.Max():F2} MB, "
                + $"and all {megabytes.Sum():F2} MB"
        );
    }

    private static void Require(ProcessResult ended)
    {
        if (ended.Status != 0)
        {
            throw new InvalidOperationException(ended.Output + ended.Error);
        }
    }
}
