using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Dvr.Checkpoints;
using Dvr.Standing;
using Dvr.Studies;

namespace Dvr.Tests;

/// <summary>Standing sites, as their operators and analysts meet them. The sites run in this process.</summary>
public sealed class StandingSiteTests : ToolTest, IAsyncLifetime
{
    private readonly string[] _tables;
    private readonly StandingCluster _sites;
    private readonly (CancellationTokenSource Stop, Task<ProcessResult> Ended)[] _running = new (
        CancellationTokenSource,
        Task<ProcessResult>
    )[3];

    public StandingSiteTests()
    {
        _tables = [.. ((string[])["a", "b", "c"]).Select((name, site) => Scratch.Write($"{name}.csv", Table(site)))];
        _sites = new(_tables, policy: "never = [hiv]");
    }

    private IEnumerable<string> Statuses =>
        _sites.Results()["analyses"]!.AsObject().Select(analysis => (string)analysis.Value!["status"]!);

    public Task InitializeAsync() => Task.WhenAll(_sites.All.Select(Start));

    public async Task DisposeAsync()
    {
        await Task.WhenAll(_sites.All.Select(Stop));
        _sites.Dispose();
    }

    [Fact]
    public async Task An_operator_approves_once_and_an_amendment_asks_only_about_what_has_changed()
    {
        var plan = Plan("t { describe = [age, old], by = ill }, m { formula = \"ill ~ age\" }, x { describe = dose }");
        Assert.Equal(3, _sites.Ask(plan).Status);
        AssertNothingHasLeft();
        var review = Tool.Run("study review --state", _sites.State(0)).Output;
        Assert.All(
            ["from ana", "Reads the columns: ill, age", "Derives: old = age >= 60", "masked", "Here: 120 rows"],
            words => Assert.Contains(words, review)
        );

        _sites.Approve(0);
        _sites.Approve(1, "--decline x --reason private");
        Assert.Matches(
            "b: up\n.*\n +approved: t, m\n +declined .*: x\nc: up\n.*\n +waiting",
            Tool.Run("study status --name ana --config", _sites.Config).Output
        );
        _sites.Approve(2);
        Assert.Contains("x: declined: At b: its operator has declined it (private).", _sites.Ask(plan).Output);
        Assert.Equal(["done", "done", "declined"], Statuses);
        Assert.DoesNotContain(_sites.Results()["site_profiles"]!.AsArray(), cell =>
            (string)cell!["group"]! == "b" && (string)cell["variable"]! == "dose"
        );
        Assert.Matches(
            "\"kind\":\"merge\".*\"analyst\":\"ana\",\"plan\":\"s\",\"plan_id\":\"[0-9a-f]{12}\",\"analysis\":\"m\"",
            _sites.Audit(1)
        );

        Assert.Contains("\"carries\":\"masked part\"", _sites.Audit(1));
        Assert.DoesNotContain("\"carries\":\"plain part\"", _sites.Audit(1));
        Assert.Contains("\"carries\":\"result of masked parts\"", _sites.Audit(0));
        Assert.Matches("\"answer\":\\{\"hash\":\"[0-9a-f]{32}\",\"masked\":true", _sites.Audit(0));

        // A change in what an analysis depends on is a change in it. Neither a restart nor a new folder loses anything.
        await Stop(0);
        await Start(0);
        Directory.Delete(_sites.Out(), recursive: true);
        var amended = plan.Replace("age >= 60", "age >= 70");
        Assert.Contains("m: done, on 360 rows (unchanged)", _sites.Ask(amended).Output);
        Assert.Equal(["waiting", "done", "declined"], Statuses);
        Assert.All(_sites.All, site =>
            Assert.Equal("[\"t\"]", _sites.Review(site).Single()!["analyses"]!.ToJsonString())
        );
        _sites.ApproveAll();
        _sites.Ask(amended);
        Assert.Equal(["done", "done", "declined"], Statuses);
    }

    [Fact]
    [Trait("Suite", "Crashes")]
    public async Task A_site_says_once_that_the_relay_is_out_of_reach_and_then_that_it_is_connected()
    {
        using var sites = new StandingCluster(_tables, policy: "", SiteCluster.LoopbackRelay);
        sites.Start(0);
        await sites[0].WaitForText("no contact with the relay: connection refused");

        sites.StartRelay();

        await sites[0].WaitForText("connected to the relay");
        Assert.Equal(1, Regex.Count(sites[0].Error, "connection refused"));
    }

    [Fact]
    [Trait("Suite", "Crashes")]
    public async Task A_relay_that_falls_silent_is_not_said_to_refuse()
    {
        using var sites = new StandingCluster(_tables, policy: "", SiteCluster.LoopbackRelay);
        sites.StartRelay();
        sites.Start(0);
        await sites[0].WaitForText("connected to the relay");
        var earlier = sites[0].Error;

        await sites.Relay.Signal("STOP");

        await sites[0].WaitForText("no contact with the relay: timed out");
        Assert.DoesNotContain("refused", sites[0].Error[earlier.Length..]);
    }

    [Fact]
    public void The_audit_says_which_sums_were_not_masked()
    {
        SetPolicies("approval = automatic");

        _sites.Ask(Plan("m { formula = \"ill ~ age\" }").Replace("include = []", "mask = false"));

        Assert.Contains("\"carries\":\"plain part\"", _sites.Audit(1));
        Assert.DoesNotContain("masked part", _sites.Audit(1));
        Assert.Contains("\"carries\":\"result of plain parts\"", _sites.Audit(0));
    }

    [Fact]
    public void The_audit_has_the_estimates_that_a_site_gives_of_its_own()
    {
        SetPolicies("approval = automatic");
        _sites.Ask(Plan("m { formula = \"ill ~ age\", by-site = true }"));

        var own = _sites.Results()["analyses"]!["m"]!["result"]!["by_site"]!
            .AsArray()
            .Last(estimate => (string)estimate!["site"]! == "b")!;
        Assert.Contains(own["estimate"]!.ToJsonString(), _sites.Audit(1));
    }

    /// <summary>In the sample, ana's analysis m is answered, x is declined, and t waits.</summary>
    [Fact]
    public void A_state_folder_of_format_version_1_still_opens()
    {
        var sample = InRepository("tests/Dvr.Host.Tests/Samples/state-version-1");
        var state = Directory.CreateDirectory(Scratch["state"]).FullName;
        Array.ForEach(Directory.GetFiles(sample), file => File.Copy(file, Path.Combine(state, Path.GetFileName(file))));
        var records = new StateRecords(new FolderBlobStore(state));
        var setup = records.Read<SiteSetup>(SiteSetup.RecordName)! with
        {
            Data = InRepository("examples/study/north.csv"),
            Policy = null,
        };

        var steps = new StandingSite(state, setup, notify: _ => { }).List("ana").Single().Steps;
        Assert.Equal([StepStage.Answered, StepStage.Declined, StepStage.Waiting], steps.Select(step => step.Stage));
        Assert.Contains(records.Names(".answer").Select(records.Read<Answer>), answer =>
            answer is { Hash: var hash, Model: not null } && hash == steps[0].Detail
        );
        var remembered = new AnsweredRows(records).Compare(bits: [], limit: int.MaxValue);
        Assert.NotEmpty(remembered);
        Assert.All(remembered, each => Assert.Equal(each.Set.Rows, each.Distance));
    }

    [Fact]
    public async Task A_site_logs_once_that_an_earlier_analyst_is_now_refused()
    {
        var plan = Plan("t { describe = age }");
        _sites.Ask(plan);
        SetPolicies("analysts = []");

        _sites.Ask(plan);
        _sites.Ask(plan);

        await Stop(0);
        Assert.Equal(1, Regex.Count((await _running[0].Ended).Error, "refused a plan from ana"));
    }

    [Fact]
    public void Nothing_is_answered_for_those_who_may_not_ask()
    {
        var plan = Plan("t { describe = age }");
        SetPolicies("approval = automatic, analysts = [bob]");
        Assert.Contains("its policy does not list ana", _sites.Ask(plan).Output);

        // Eve's certificate is sound, and so is that of a site. Their own settings call them analysts.
        foreach (var name in (string[])["eve", "c"])
        {
            var settings = Regex
                .Replace(File.ReadAllText(_sites.Config), @", \{ name = c\n.*? \}", "")
                .Replace("name = ana", $"name = {name}");
            File.WriteAllText(_sites.Config + name, settings);
            AssertAllEnd(
                [
                    Tool.Run(
                        "study run",
                        Scratch.Write("plan", plan),
                        "--no-wait --config",
                        _sites.Config + name,
                        "--name",
                        name,
                        "--out",
                        Scratch["out"]
                    ),
                ],
                2,
                $"refuses {name}: the name is not in"
            );
            AssertAllEnd([_sites.Ask(plan, name)], 2, "no analyst is named");
        }

        AssertNothingHasLeft();
        Assert.Equal(0, _sites.Ask(plan, "bob").Status);
    }

    [Fact]
    public void An_approval_holds_for_no_other_text_and_no_other_analyst()
    {
        var plan = Plan("m { formula = \"ill ~ old\" }");
        _sites.Ask(plan);
        _sites.ApproveAll();

        string[] others =
        [
            plan.Replace("~ old", "~ old + dose"),
            plan.Replace("age >= 60", "age == 50"),
            plan.Replace("include = []", "include = [\"age > 30\"]"),
            plan.Replace("name = s", "name = s, mask = false"),
            plan.Replace("[0, 1]", "[1, 0]"),
        ];
        Assert.All(others, changed => Assert.Contains("m: waiting", _sites.Ask(changed).Output));
        Assert.Contains("m: waiting", _sites.Ask(plan, "bob").Output);
        AssertNothingHasLeft();
    }

    [Theory]
    [InlineData("hiv {}", "", "")]
    [InlineData("hiv {}", "step = \"2 * hiv\", score = \"step + age\"", "")]
    [InlineData("score {}", "", "score { from = \"age + hiv\" }")]
    public void No_plan_or_map_reaches_a_forbidden_column(string declared, string derived, string map)
    {
        SetPolicies("approval = automatic, never = [HIV]");
        Array.ForEach(_tables, table => File.WriteAllText(Path.ChangeExtension(table, "map"), $"map {{ {map} }}"));
        var plan = Plan($"t {{ describe = {(derived + map == "" ? "hiv" : "score")} }}")
            .Replace("dose {}", declared)
            .Replace("derive {", $"derive {{ {derived}\n");

        Assert.Matches("t: declined: .*lets no plan read", _sites.Ask(plan).Output);
        AssertNothingHasLeft();
    }

    /// <summary>One patient, at the second site, is 50.</summary>
    [Theory]
    [Trait("Suite", "Crashes")]
    [InlineData("where = \"age @ 50\"", "")]
    [InlineData("where = \"age @ 50\"", "mask = false")]
    [InlineData("", "include = [\"age @ 50\"]")]
    public async Task Rows_that_differ_by_one_from_an_earlier_answer_wait_across_plans_and_restarts(
        string inAnalysis,
        string inPlan
    )
    {
        var plan = Plan($"t {{ describe = dose, {inAnalysis} }}").Replace("include = []", inPlan);
        SetPolicies("approval = automatic");
        Assert.Equal(0, _sites.Ask(plan.Replace("@", ">")).Status);
        await Task.WhenAll(_sites.All.Select(Stop));
        await InitializeAsync();

        plan = plan.Replace("@", ">=").Replace("name = s", "name = other");
        Assert.Matches("t: declined: .*differ by only a few", _sites.Ask(plan, "bob").Output);
        Assert.Equal(inAnalysis == "", _sites.Results("bob")["flow"]!.AsArray().Count == 0);

        SetPolicies("");
        _sites.Ask(plan);
        _sites.ApproveAll();
        Assert.Equal(3, _sites.Ask(plan).Status);
        Assert.Equal(["waiting"], Statuses);
        Assert.Matches(
            "HELD: .*those of (t|.flow.) of s for ana(, at most 1 of them this site's| by 1)",
            Tool.Run("study review --state", _sites.State(1)).Output
        );
        foreach (
            var site in _sites.All.Where(site =>
                _sites.Review(site).Any(waiting => waiting!["held"]!.AsObject().Count > 0)
            )
        )
        {
            _sites.Approve(site, "--accept t");
        }

        Assert.Equal(0, _sites.Ask(plan).Status);
        Assert.NotEmpty(_sites.Results()["flow"]!.AsArray());
    }

    [Fact]
    public void A_hold_names_the_first_of_the_answers_about_the_same_rows()
    {
        const string First = "first { describe = dose, where = \"age > 50\" }";
        SetPolicies("approval = automatic");
        _sites.Ask(Plan(First));
        Assert.Equal(0, _sites.Ask(Plan($"{First}, second {{ from = first, by = site }}")).Status);
        SetPolicies("");

        var near = Plan("near { describe = dose, where = \"age >= 50\" }");
        _sites.Ask(near);
        _sites.ApproveAll();
        _sites.Ask(near);

        Assert.Contains("those of first of s", (string)_sites.Review(0).Single()!["held"]!["near"]!);
    }

    [Fact]
    [Trait("Suite", "Crashes")]
    public void A_small_cell_waits_at_every_site_and_an_acceptance_ends_with_the_data()
    {
        var plan = Plan("m { formula = \"dose ~ I(age == 50)\", loss = squared }");
        _sites.Ask(plan);
        _sites.ApproveAll();

        var held = _sites.Ask(plan);
        Assert.Contains("m: waiting: At a, b, c: its operator would have to accept", held.Output);
        Assert.Contains("sets apart fewer than 3 rows", (string)_sites.Review(0).Single()!["held"]!["m"]!);
        Assert.Contains("would have to accept", Status());
        _sites.ApproveAll("--accept m");
        Assert.DoesNotContain("waiting", Status());
        Assert.Equal(0, _sites.Ask(plan).Status);

        File.AppendAllText(_tables[0], "1,61,5,0\n");
        Assert.Contains("m: waiting: At a: ", _sites.Ask(plan).Output);
        Assert.Contains("would have to accept", Status());

        string Status() => Tool.Run("study status --name ana --config", _sites.Config).Output;
    }

    [Fact]
    public void A_changed_table_is_noticed_and_a_fault_in_it_shows_no_value_to_the_analyst()
    {
        var plan = Plan("t { describe = age }, u { describe = ill }");
        File.AppendAllText(_tables[1], string.Concat(Enumerable.Repeat("1,987,5,0\n", 5)));
        Assert.DoesNotContain("range", _sites.Ask(plan).Output);
        _sites.ApproveAll();

        var ended = _sites.Ask(plan);
        Assert.Equal(1, ended.Status);
        Assert.Contains("t: failed: At b: 'age' has a value out of range.\nu: done, on 365 rows", ended.Output);
        Assert.DoesNotContain("987", ended.Output + ended.Error);
        Assert.Contains("age { missing = [987] }", Tool.Run("study review --state", _sites.State(1)).Output);

        File.WriteAllText(_tables[1], Table(site: 1));
        Assert.Contains("t: done, on 360 rows.\nu: done, on 360 rows.", _sites.Ask(plan).Output);
    }

    [Fact]
    [Trait("Suite", "Crashes")]
    public async Task Two_analysts_take_turns_and_get_the_figures_of_local_files()
    {
        SetPolicies("approval = automatic");
        var plan = Plan(
            string.Join(
                ", ",
                Enumerable
                    .Range(1, 4)
                    .Select(k =>
                        Invariant(
                            $"m{k} {{ formula = \"ill ~ I(age^{k})\", sites = {(k % 2 == 0 ? "[b, c]" : "null")} }}"
                        )
                    )
            )
        );
        var ends = await Task.WhenAll(Task.Run(() => _sites.Ask(plan)), Task.Run(() => _sites.Ask(plan, "bob")));
        var local = Tool.Run([
            "study run --json",
            Scratch.Write("plan", plan),
            .. _tables,
            "--policy",
            _sites.Policy(0),
            "--out",
            Scratch["out"],
        ]);

        Assert.All(ends, ended => Assert.True(ended.Status == 0, ended.Output));
        Assert.All([_sites.Results(), _sites.Results("bob")], results =>
            Assert.Equal(StandingCluster.FiguresOf(JsonNode.Parse(local.Output)!), StandingCluster.FiguresOf(results))
        );
    }

    [Fact]
    [Trait("Suite", "Crashes")]
    public void A_site_refuses_past_its_limits_and_under_a_broken_policy()
    {
        var plan = Plan("m { formula = \"ill ~ age\" }");
        var ends = Enumerable
            .Range(0, PlanInbox.MaxPlans + 1)
            .Select(k => _sites.Ask(plan.Replace("name = s", Invariant($"name = s{k}"))))
            .ToArray();
        AssertAllEnd(ends[..^1], 3, "");
        AssertAllEnd(ends[^1..], 2, "which is the limit");
        AssertAllEnd([_sites.Ask($"{plan}\n#{new string('x', StudyPlan.MaxBytes)}")], 2, "a plan may have 256 KB");

        _sites.SetPolicy(2, "min-cuont = 9");
        AssertAllEnd([_sites.Ask(plan, "bob")], 2, "site c refuses the plan: it cannot read its map, its policy");
        AssertRefused(Tool.Run(_sites.ServeArguments(0)), "another dvr serve is using this folder");
    }

    private static string Plan(string analyses) =>
        $$"""
            study {
              name = s
              variables { ill { levels = [0, 1] }, age { range = [0, 110] }, dose {} }
              derive { old = "age >= 60" }
              include = []
              analyses { {{analyses}} }
            }
            """;

    private static string Table(int site)
    {
        var random = new Random(site);
        var ages = Enumerable.Range(0, 120).Select(row => site == 1 && row == 0 ? 50 : 21 + (2 * random.Next(35)));
        return "ill,age,dose,hiv\n"
            + string.Concat(
                ages.Select(age => Invariant($"{random.Next(2)},{age},{random.Next(100)},{random.Next(2)}\n"))
            );
    }

    private void SetPolicies(string policy) => Array.ForEach(_sites.All, site => _sites.SetPolicy(site, policy));

    /// <summary>No site has sent another one anything, or an analyst any answer.</summary>
    private void AssertNothingHasLeft() =>
        Assert.All(_sites.All, site =>
            Assert.DoesNotMatch("\"kind\":\"(?!reply|refusal)|\"stage\":\"(answered|failed)", _sites.Audit(site))
        );

    private Task Start(int site)
    {
        var serving = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        var stop = new CancellationTokenSource();
        _running[site] = (
            stop,
            Task.Factory.StartNew(
                () =>
                    Tool.Run(
                        stop,
                        line => _ = line.Contains("serving as") && serving.TrySetResult(),
                        _sites.ServeArguments(site)
                    ),
                TaskCreationOptions.LongRunning
            )
        );
        return serving.Task;
    }

    private async Task Stop(int site)
    {
        await _running[site].Stop.CancelAsync();
        AssertAllEnd([await _running[site].Ended], 0, "serving as");
    }
}
