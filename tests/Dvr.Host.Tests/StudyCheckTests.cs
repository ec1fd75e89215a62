using System.Text.RegularExpressions;

namespace Dvr.Tests;

/// <summary>Mistakes in plans, maps and tables, first plans, and made-up files.</summary>
public class StudyCheckTests : ToolTest
{
    /// <summary>Each @ is a line that a test may fill.</summary>
    private const string Plan = """
        study {
          name = s
          @study
          variables {
            y { levels = [no, yes] }, sex { levels = [female, male] }, age { range = [0, 110] }, who { type = id }
            @variables
          }
          derive {
            @derive
          }
          include = [
            @include
          ]
          analyses {
            first { formula = "y ~ sex + age" }
            second { from = first
              @second
            }
            @analyses
          }
        }
        """;

    [Fact]
    public void A_forbidden_column_that_the_table_lacks_draws_a_warning()
    {
        var policy = Scratch.Write("policy", "policy { never = [caseno, case_no] }");
        var (plan, table) = (InRepository("examples/study/plan.conf"), InRepository("examples/study/south.csv"));

        var warnings = Tool.Run("study check", plan, table, "--policy", policy).Error;

        Assert.Contains("lists 'caseno' under never", warnings);
        Assert.DoesNotContain("case_no", warnings);
    }

    [Theory]
    [InlineData("study", "nmae = t", "did you mean name")]
    [InlineData("study", "name = t", "also in line 2")]
    [InlineData("study", "mask = perhaps", "must be yes or no")]
    [InlineData("variables", "x { level = [a] }", "did you mean levels")]
    [InlineData("variables", "x { levels = [a, a] }", "all different")]
    [InlineData("variables", "x { levels = [a], range = [0, 1] }", "only a number or a date")]
    [InlineData("variables", "x { range = [5, 1] }", "lower and its upper end")]
    [InlineData("variables", "x { type = date, range = [1, 2] }", "2020-01-01")]
    [InlineData("variables", "x { type = text }", "must be one of")]
    [InlineData("variables", "AGE {}", "a name of its own")]
    [InlineData("variables", "ph.ecog { range = [0, 4] }", "a name with a dot in quotes")]
    [InlineData("variables", "x = 3", "write them inside")]
    [InlineData("derive", "x = \"agee + 1\"", "did you mean age")]
    [InlineData("derive", "x = \"x + 1\"", "'x' is not declared")]
    [InlineData("derive", "x = \"sex + 1\"", "is text")]
    [InlineData("derive", "x = \"factor(age)\"", "levels of x are not known")]
    [InlineData("include", "\"age >=\"", "should stand here")]
    [InlineData("include", "\"sex == 'F'\"", "has no such level; it has female, male")]
    [InlineData("include", "\"sex %in% c('male', 'woman')\"", "has no such level")]
    [InlineData("include", "\"sex > 'female'\"", "have no size")]
    [InlineData("include", "\"who == 'smith'\"", "is an id")]
    [InlineData("second", "formula = \"y ~ sex + bmi\"", "'bmi' is not declared")]
    [InlineData("second", "formula = \"y ~ who\"", "is an id")]
    [InlineData("second", "where = \"age = 3\"", "is written ==")]
    [InlineData("second", "term-test = true", "did you mean term-tests")]
    [InlineData("second", "min-count = 1", "has no key 'min-count'")]
    [InlineData("second", "loss = logit", "must be one of")]
    [InlineData("second", "weight = sex", "takes a number")]
    [InlineData("second", "reference { sex = other }", "has no level 'other'")]
    [InlineData("second", "positive = ja", "has no level 'ja'")]
    [InlineData("second", "sites = [east]", "there is no site 'east'")]
    [InlineData("second", "where = \"site == 'east'\"", "there is no site 'east'")]
    [InlineData("analyses", "t { describe = [age, bmi] }", "not declared")]
    [InlineData("analyses", "t { describe = [sex], by = age }", "by takes a category")]
    [InlineData("analyses", "t { describe = [sex], loss = squared }", "has no key 'loss'")]
    [InlineData("analyses", "t { from = third }", "no earlier analysis")]
    [InlineData("analyses", "t { where = \"age > 1\" }", "t needs")]
    [InlineData("analyses", "t { from = first, lambda = 1, term-tests = true }", "without a penalty")]
    [InlineData("analyses", "t { formula = \"y ~ age\", loss = poisson }", "needs a number as response")]
    [InlineData("analyses", "\"../t\" { describe = age }", "cannot be the name")]
    [InlineData("analyses", "First { describe = age }", "no name twice")]
    public void A_mistake_in_a_plan_names_its_line(string place, string mistake, string words)
    {
        var line = Array.FindIndex(Plan.Split('\n'), text => text.Trim() == $"@{place}") + 1;
        var ended = Tool.Run(
            "study run",
            Write(place, mistake),
            Scratch.Write("own.csv", "y,sex,age,who\n"),
            "--out",
            Scratch["out"]
        );

        AssertAllEnd([ended], 2, Invariant($"plan, line {line}: "));
        Assert.Contains(words, ended.Error);
    }

    [Theory]
    [InlineData("ag,other", "no column 'age'; its other columns are ag, other. In the map, write: age { column = COL")]
    [InlineData("age_years,other", "no column 'age', and 'age_years' is only a guess")]
    public void A_column_is_suggested_only_as_a_guess_and_not_for_a_short_name(string columns, string words)
    {
        var plan = Scratch.Write("plan", "study { name = s, variables { age {} }, analyses { t { describe = age } } }");

        var ended = Tool.Run("study check", plan, Scratch.Write("own.csv", $"{columns}\n1,2\n"));

        Assert.Contains(words, ended.Output);
    }

    [Theory]
    [InlineData("agee { column = a }", "did you mean age")]
    [InlineData("age { colum = a }", "did you mean column")]
    [InlineData("age { column = a, from = \"a\" }", "keep one")]
    [InlineData("age { from = \"age +\" }", "should stand here")]
    [InlineData("age { from = \"2 * sex\" }", "is text")]
    [InlineData("sex { values { F = woman } }", "'woman' is no value")]
    [InlineData("sex { values = [F] }", "write them inside")]
    [InlineData("age { column = years }", "no column 'years'")]
    public void A_mistake_in_a_map_names_its_line(string mistake, string words)
    {
        var table = Scratch.Write("own.csv", "y,sex,age,who\nno,male,3,a\n");
        Scratch.Write("own.map", $"map {{\n\n{mistake}\n}}");

        foreach (
            var ended in new[]
            {
                Tool.Run("study check", Write(), table),
                Tool.Run("study run", Write(), table, "--out", Scratch["out"]),
            }
        )
        {
            Assert.NotEqual(0, ended.Status);
            Assert.Contains("own.map, line 3", ended.Output + ended.Error);
            Assert.Contains(words, ended.Output + ended.Error);
        }
    }

    [Fact]
    public void A_check_lists_every_fault_at_once_and_its_lines_mend_them()
    {
        var table = Scratch.Write("own.csv", "y,sex,age,who_id\nYes,F,999,a\nno,F,unknown,b\nno,M,999,c\nno,,40,d\n");
        var ended = Tool.Run("study check", Write(), table);

        AssertAllEnd([ended], 2, "does not fit the plan in 5 ways");
        Assert.Contains(
            "sex: 3 row(s), from line 2, have a value that is none of female, male: 'F' (2), 'M' (1).",
            ended.Output
        );
        Assert.Contains("age: 2 row(s), from line 2, have a value that is not from 0 to 110: '999' (2).", ended.Output);
        var lines = Regex.Matches(ended.Output, "In the map, write: (.*)").Select(match => match.Groups[1].Value);
        Scratch.Write("own.map", $"map {{\n{string.Join('\n', lines)}\n}}");
        Assert.Equal(0, Tool.Run("study check", Write(), table).Status);
    }

    [Theory]
    [InlineData("x { unit = kg }", "x\n70 kg\n154 lb\n", "'154 lb' (1). Its numbers must be plain")]
    [InlineData("x {}", "x\n1.5\n<0.1\n", "below-limit = half")]
    [InlineData("x { type = date }", "x\n01/02/2020\n03/04/2020\n", "date-format = dmy")]
    [InlineData("x { range = [0, 110] }", "x\n400\n500\n600\n700\n", "x { from = \"x * FACTOR\" }")]
    [InlineData("x { levels = [a, b] }", "x\n1\n", "values { 1 = LEVEL }")]
    public void Nothing_is_guessed(string variable, string table, string words)
    {
        var plan = Scratch.Write(
            "plan",
            $"study {{ name = s, variables {{ {variable} }}, analyses {{ t {{ describe = x }} }} }}"
        );

        Assert.Contains(words, Tool.Run("study check", plan, Scratch.Write("own.csv", table)).Output);
    }

    [Fact]
    public void A_derived_variable_may_be_wrong_only_in_rows_that_are_not_included()
    {
        var table = Scratch.Write("own.csv", "y,sex,age,who\nno,male,0,a\nno,male,5,b\n");

        Assert.Contains(
            "x: 1 row(s), from line 2, have a value that is not finite",
            Tool.Run("study check", Write("derive", "x = \"log(age)\""), table).Output
        );
        Assert.Equal(
            0,
            Tool.Run(
                "study check",
                Scratch.Write(
                    "plan",
                    File.ReadAllText(Scratch["plan"]).Replace("include = [", "include = [\"age > 0\"")
                ),
                table
            ).Status
        );
    }

    [Theory]
    [InlineData("examples/study/north.csv")]
    [InlineData("examples/orchard.csv")]
    public void A_first_plan_runs_on_its_table(string table)
    {
        var plan = Scratch.Write("plan", Tool.Run("study init", InRepository(table)).Output);

        Assert.Equal(0, Tool.Run("study run", plan, InRepository(table), "--out", Scratch["out"]).Status);
    }

    [Fact]
    public void Made_up_files_run_the_whole_plan_and_replace_no_file()
    {
        var plan = Scratch.Write(
            "plan",
            """
            study {
              name = s
              variables {
                sick {}, visits {}, hits {}, tries { range = [1, 30] }, cost {}, years {}, shift {}, grade {}, w {}
                dose { range = [0, 5000] }, year {}, start { type = date }, ward { type = id }
                arm { levels = ["+", "-"] }
              }
              derive { band = "cut(dose, c(-1, 100, 200, Inf))", size = "log(cost - 20)" }
              include = ["year >= 2015 & year <= 2016", "start > '2001-05-01'", "!is.na(w)"]
              analyses {
                a { formula = "sick ~ ns(dose, 3) + factor(grade) + band + cluster(ward)", weight = w }
                b { formula = "visits ~ arm + offset(shift)", loss = poisson, exposure = years, sites = [oslo, lima] }
                c { formula = "cbind(hits, tries - hits) ~ size + sqrt(years - 10)" }
                d { formula = "cost ~ arm * year", loss = gamma, where = "dose == 150" }
                e { describe = [start, band, size], by = arm, where = "site == 'pune'" }
              }
            }
            """
        );
        Assert.Equal("", Tool.Run("study check", plan, "--dummy", Scratch["data"]).Error);

        var ended = Tool.Run([
            "study run",
            plan,
            .. Directory.GetFiles(Scratch["data"], "*.csv"),
            "--out",
            Scratch["out"],
        ]);
        Assert.True(ended.Status == 0, ended.Output);
        AssertAllEnd([Tool.Run("study check", plan, "--dummy", Scratch["data"])], 2, "may hold real data");
    }

    private string Write(string place = "", string line = "") =>
        Scratch.Write("plan", Regex.Replace(Plan, @"@(\w+)", match => match.Groups[1].Value == place ? line : ""));
}
