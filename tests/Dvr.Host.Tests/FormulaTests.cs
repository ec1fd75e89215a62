using System.Globalization;
using Dvr.Formulas;
using Dvr.Preparation;

namespace Dvr.Tests;

/// <summary>Formulas and filters as users write them, with their mistakes.</summary>
public class FormulaTests : ToolTest
{
    [Theory]
    [InlineData("readmitted ~ sex + agee", "agee", "there is no column 'agee'; the nearest in")]
    [InlineData("readmitted ~ lg(age)", "lg", "there is no function lg; did you mean log?")]
    [InlineData("readmitted ~ system('ls') + I(age)", "system", "this is no term")]
    [InlineData("readmitted ~ source(age)", "source", "there is no function source")]
    [InlineData("readmitted ~ log(sex)", "sex", "sex is text, where a number")]
    [InlineData("readmitted ~ age bmi", "bmi", "an operator should stand before this")]
    [InlineData("readmitted ~ I(age = 5 | bmi = 3)", "= 3", "a comparison is written ==")]
    [InlineData("readmitted ~ age * 2", "2", "this is no term; put arithmetic on columns inside I(…)")]
    [InlineData("readmitted ~ I(1 < age < 9)", "< 9", "comparisons cannot follow each other")]
    [InlineData("readmitted ~ cut(age, c(9, 1))", "c(9", "these must be numbers that rise")]
    [InlineData("readmitted ~ ns(age, knots = 5, Boundary.knots = c(6, 9))", "5,", "must lie between")]
    [InlineData("readmitted ~ sex:offset(age)", "offset", "offset can only be added")]
    [InlineData("readmitted ~ `age", "`", "never closed")]
    [InlineData("readmitted ~ age + (age | sex)", "|", "the only random effect is an intercept")]
    [InlineData("readmitted ~ age + (1 | sex) + cluster(bmi)", "cluster", "takes one column, once")]
    [InlineData("readmitted ~ age + strata(sex)", "sex", "only a model of Surv(time, event) has strata")]
    [InlineData("Surv(age) ~ sex", "Surv", "needs a time and an event")]
    [InlineData("Surv(age, readmitted) ~ bmi + (1 | sex)", "sex", "takes no random intercept")]
    [InlineData("readmitted age", "age", "a ~ should stand here")]
    public void A_mistake_gets_status_2_and_a_mark_under_its_place(string formula, string place, string words)
    {
        var run = Train($"formula = \"{formula}\"");

        var lines = run.Error.Split('\n');
        Assert.Equal((2, ""), (run.Status, run.Output));
        Assert.Contains(words, lines[0]);
        Assert.Equal(
            ["  " + formula, new string(' ', 2 + formula.IndexOf(place, StringComparison.Ordinal)) + "^", ""],
            lines[1..]
        );
    }

    [Fact]
    public void A_formula_past_a_limit_is_refused_before_any_row_is_read()
    {
        var sum = string.Join(" + ", Enumerable.Range(0, 40).Select(column => Invariant($"x{column}")));

        Assert.Contains("longer than 20,000", Refusal("y ~ x" + new string(' ', 20_000)));
        Assert.Contains("nested more than 32", Refusal($"y ~ {new string('(', 9000)}x{new string(')', 9000)}"));
        Assert.Contains("nested more than 32", Refusal($"y ~ I({new string('-', 9000)}x)"));
        Assert.Contains("too many terms", Refusal($"y ~ ({sum})^40"));
        Assert.Contains("too many terms", Refusal($"y ~ {sum.Replace('+', '*')}"));
        Assert.Single(new Formula($"y ~ I(x{string.Concat(Enumerable.Repeat("+x", 9000))})").WithoutDot.Terms);

        static string Refusal(string formula) => Assert.Throws<InputException>(() => new Formula(formula)).Message;
    }

    [Fact]
    public void A_result_that_is_not_finite_is_an_error_that_counts_the_rows()
    {
        var file = Scratch.Write("data", "y,x\n1,2\n0,0\n1,-1\n0,3\n1,NA\n");

        var run = Tool.Run("train", file, "--formula y~log(x)");

        AssertRefused(run, "line 3: log(x) is not finite, or is above 1e50 in size, in 2 row(s)");
    }

    [Fact]
    public void A_filter_needs_no_formula_and_may_read_an_ignored_column()
    {
        var lines = File.ReadAllLines(Clinics[0]);
        var older = Scratch.Write(
            "older",
            string.Join(
                '\n',
                lines.Where(
                    (line, row) => row == 0 || int.Parse(line.Split(',')[0], CultureInfo.InvariantCulture) >= 60
                )
            )
        );
        const string Options = "--label readmitted --ignore age --lambda 0 --nodes 1 --json";

        var filtered = Tool.Run("train", Clinics[0], Options, "--where age>=60 --model", Scratch["model"]);

        Assert.Equal(Tool.Run("train", older, Options).Hash, filtered.Hash);
        Assert.Contains("Rows where: age>=60", Tool.Run("show", Scratch["model"]).Output);
        Assert.Equal(
            Tool.Run("predict", Scratch["model"], older).Output,
            Tool.Run("predict", Scratch["model"], Clinics[0], "--where age>=60").Output
        );
        AssertRefused(Tool.Run("train", Clinics[0], Options, "--where age>200"), "no row is left to train on");
    }

    [Fact]
    public void A_sites_own_ignored_column_is_out_of_reach_of_the_shared_file()
    {
        var config = Scratch.Write("conf", "dvr { label = readmitted, where = \"age > 50\" }");

        var run = Tool.Run("site", Clinics[0], "--preview --ignore age --config", config);

        Assert.Equal(2, run.Status);
        Assert.Contains("--ignore leaves out the column 'age'", run.Error);
    }

    [Fact]
    public async Task A_column_that_the_formula_does_not_name_is_unknown_to_the_other_sites()
    {
        var lines = File.ReadAllLines(Clinics[0]).Select((line, row) => line + (row == 0 ? ",hiv_status" : ",#N/A!"));
        using var sites = new SiteCluster(
            [Scratch.Write("own", string.Join('\n', lines)), Clinics[1]],
            "formula = \"readmitted ~ ns(age, 2) * sex\""
        );
        sites.StartWith(0, "--audit", Scratch["audit0"]);
        sites.StartWith(1, "--audit", Scratch["audit1"]);

        AssertAllEnd(await sites.End(0, 1), 0, "");

        var sent =
            File.ReadAllText(Scratch["audit0"])
            + File.ReadAllText(Scratch["audit1"])
            + File.ReadAllText(sites.Model(1));
        Assert.Contains(QuantileSearch.Sum.Name, sent);
        Assert.All(["hiv_status", "bmi", "smoker"], (string column) => Assert.DoesNotContain(column, sent));
    }

    [Fact]
    public void The_preview_states_the_formula_and_what_it_sends()
    {
        var preview = Tool.Run(
            "site",
            Clinics[0],
            "--preview --formula readmitted~ns(age,3)+log(bmi):sex --by-site"
        ).Output;

        Assert.Contains("the formula is readmitted~ns(age,3)+log(bmi):sex", preview);
        Assert.Contains("the term 'log(bmi)':\n      mean ", preview);
        Assert.Contains("counts up to round numbers", preview);
        Assert.Contains("estimates of each site", preview);
        Assert.DoesNotContain("smoker", preview);
    }

    [Fact]
    public void Another_coding_at_one_site_is_found_in_the_variables_of_a_formula()
    {
        var recoded = Scratch.Write(
            "recoded",
            File.ReadAllText(Clinics[0]).Replace(",F,", ",female,").Replace(",M,", ",male,")
        );

        var run = Tool.Run(["train", .. Clinics[1..], recoded, "--formula readmitted~sex*age"]);

        Assert.Contains("the column 'sex' has 'female', 'male', which others lack", run.Error);
    }

    [Fact]
    public void A_repeated_id_draws_a_warning_unless_the_errors_are_clustered()
    {
        var lines = File.ReadAllLines(Clinics[0])
            .Select((line, row) => line + (row == 0 ? ",patient_id" : Invariant($",{row / 2}")));
        var file = Scratch.Write("visits", string.Join('\n', lines));
        const string Warning = "the column 'patient_id' repeats";

        Assert.Contains(Warning, Tool.Run("train", file, "--formula readmitted~age").Error);
        Assert.Contains(Warning, Tool.Run("train", file, "--label readmitted --ignore patient_id --lambda 0").Error);
        Assert.DoesNotContain(Warning, Tool.Run("train", file, "--formula readmitted~age+cluster(patient_id)").Error);
    }

    [Fact]
    public void One_huge_cell_is_no_separation()
    {
        foreach (var label in (string[])["yes", "no"])
        {
            var file = Scratch.Write("odd", File.ReadAllText(Clinics[0]) + $"999999,F,never,25,{label}\n");
            var run = Tool.Run(["train", file, .. Clinics[1..], "--label readmitted --lambda 0"]);
            Assert.True(run.Status == 0, run.Output);
        }

        var rows = Enumerable
            .Range(0, 40)
            .Select(row => row % 2 == 0 ? $"a,{2 + (row % 3)}\n" : Invariant($"b,{1e12 + (1e6 * (row % 3))}\n"));
        var counts = Tool.Run(
            "train",
            Scratch.Write("counts", "group,y\n" + string.Concat(rows)),
            "--loss poisson --lambda 0 --json"
        );

        Assert.Equal(0, counts.Status);
        Assert.Equal(Math.Log(3), counts.Json.GetProperty("coefficients")[0].GetProperty("estimate").GetDouble(), 0.02);
    }

    [Fact]
    public void Separation_names_the_site_and_the_reference_level_and_predicts_as_the_limit_does()
    {
        var rare = Scratch.Write("rare.csv", File.ReadAllText(Clinics[0]) + "50,F,cigar,25,yes\n61,M,cigar,31,yes\n");

        var run = Tool.Run([
            "train",
            rare,
            .. Clinics[1..],
            "--formula readmitted~age+smoker --model",
            Scratch["model"],
        ]);
        var predicted = Tool.Run("predict", Scratch["model"], rare, "--interval").Output.Trim().Split('\n');

        Assert.Equal(0, run.Status);
        Assert.Contains("2 row(s) at rare are predicted perfectly, among them all with smoker=cigar", run.Error);
        Assert.Equal(
            ["+", null, "-", "-", "-"],
            Model.Load(Scratch["model"]).Coefficients.Select(term => term.Infinite)
        );
        Assert.Equal("yes,1,,", predicted[^1]);
        Assert.DoesNotContain(",,", predicted[1]);
    }

    [Fact]
    public async Task A_table_in_memory_gives_the_model_and_the_predictions_of_its_file()
    {
        var random = new Random(1);
        var rows = Enumerable
            .Range(0, 200)
            .Select(row =>
                (
                    Dose: row % 17 == 0 ? double.NaN : Math.Round(9 * random.NextDouble(), 2),
                    Ward: "abc"[random.Next(3)].ToString(),
                    Day: new DateOnly(2020, 1, 1).AddDays(random.Next(700)),
                    IsIll: random.Next(2) == 0
                )
            )
            .ToList();
        TableColumn[] columns =
        [
            TableColumn.OfNumbers("dose", rows.Select(row => row.Dose)),
            TableColumn.OfTexts("ward", rows.Select(row => row.Ward)),
            TableColumn.OfDates("day", rows.Select(row => (DateOnly?)row.Day)),
            TableColumn.OfTruths("ill", rows.Select(row => (bool?)row.IsIll)),
        ];
        var lines = rows.Select(row =>
            Invariant($"{row.Dose},{row.Ward},{row.Day:O},{(row.IsIll ? "true" : "false")}\n")
        );
        var file = Scratch.Write("file", "dose,ward,day,ill\n" + string.Concat(lines));
        var options = new DataOptions
        {
            Formula = "ill ~ dose * ward + ns(day, 2)",
            Where = "day >= as.Date('2020-02-01')",
        };
        var trainer = new Trainer(system: Tool.System);

        var fromMemory = (await trainer.TrainAsync(Dataset.FromColumns("rows", columns, options))).Model;

        var fromFile = (await trainer.TrainAsync(Dataset.Load(file, options))).Model;
        Assert.Equal(fromFile.WeightsSha256, fromMemory.WeightsSha256);
        var (ofColumns, ofFile) = (new List<Prediction>(), new List<Prediction>());
        fromMemory.EvaluateColumns(columns, ofColumns.Add, new() { Keep = ["day", "dose"] });
        fromFile.Evaluate(file, ofFile.Add, new() { Keep = ["day", "dose"] });
        Assert.Equal(
            ofFile.Select(row => (row.Interval, row.Kept[0])),
            ofColumns.Select(row => (row.Interval, row.Kept[0]))
        );
        Assert.Equal(ofFile[1].Kept, ofColumns[1].Kept);
        Assert.Throws<InputException>(() =>
            Dataset.FromColumns("rows", [.. columns, TableColumn.OfNumbers("short", [1])], options)
        );
    }

    private ProcessResult Train(string settings) =>
        Tool.Run("train", Clinics[0], "--config", Scratch.Write("conf", $"dvr {{ {settings} }}"));
}
