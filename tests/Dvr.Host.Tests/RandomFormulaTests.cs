using System.Globalization;
using System.Text.RegularExpressions;
using Dvr.Results;
using Dvr.Terms;

namespace Dvr.Tests;

/// <summary>Seeded random formulas and separated tables, against R's glm and against a linear program.</summary>
public class RandomFormulaTests : ToolTest
{
    private static readonly string[] Variables =
    [
        "a",
        "b",
        "g",
        "h",
        "flag",
        "`odd name`",
        "factor(k)",
        "log(b)",
        "I(a / b^2)",
        "I(a > 0.2)",
        "sqrt(abs(a))",
        "k",
        "cut(b, c(0, 2, 3.5, Inf))",
        "cut(a, c(-1, 0, 1), right = FALSE)",
        "ns(b, 3)",
        "ns(`odd name`, 2)",
        "is.na(gap)",
        "gap",
        "ifelse(g == 'p', a, -b)",
        "pmax(a, 0)",
        "I(k %in% c(1, 3))",
        "round(b)",
        "I(a > 2.3)",
        "I(exp(a) - floor(b) * log2(b))",
        "factor(ifelse(gap > 0 | flag, 'up', 'down'))",
    ];

    private static readonly string[] Conditions =
    [
        "TRUE",
        "TRUE",
        "a > -1.5",
        "!(gap < -1) & b <= 4.8",
        "g %in% c('p', 'q') | k != 2",
        "is.na(gap) | gap^2 < 3",
        "a * b >= -4 | h == 'u'",
    ];

    [SkippableFact]
    [Trait("Suite", "Answers")]
    public async Task Random_formulas_give_the_rows_the_rank_the_deviance_and_the_fitted_values_of_R()
    {
        const int Cases = 500;
        var fits = Enumerable.Range(0, Cases).Select(FitRandomFormula).ToList();
        Scratch.Write("cases.tsv", "file\tloss\twhere\tformula\n" + string.Concat(fits.Select(fit => fit.Line + "\n")));

        var answers = await RunR("formulas.R", Scratch[""]);

        Assert.Equal(Cases, answers.Length);
        Assert.All(fits.Zip(answers), pair => AssertSame(pair.First, Array.ConvertAll(pair.Second, Number)));

        // The hard cases must be among them.
        Assert.InRange(fits.Count(fit => fit.Result.Outcome.Fits[0].Collinear.Length > 0), 20, Cases);
        Assert.InRange(fits.Count(fit => fit.Result.Outcome.Fits[0].Limit is not null), 5, Cases);
    }

    [SkippableFact]
    [Trait("Suite", "Answers")]
    public async Task No_separation_is_false_or_missed_and_no_sign_is_wrong()
    {
        const int Cases = 1000;
        var fits = Enumerable.Range(0, Cases).Select(FitSmallTable).ToList();

        var answers = await RunR("separation.R", Scratch[""], Invariant($"{Cases}"));

        Assert.Equal(Cases, answers.Length);
        Assert.All(fits.Zip(answers), pair =>
        {
            var (ours, theirs) = pair;
            Assert.Equal((TrainingStatus.Converged, Number(theirs[0])), (ours.Status, ours.Separated));
            Assert.True(
                ours.Signs is null || Regex.IsMatch(theirs[1], ours.Signs),
                $"{ours.Signs} against {theirs[1]}"
            );
        });
        Assert.InRange(fits.Count(fit => fit.Separated > 0), 300, 700);
    }

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    private static async Task<string[][]> RunR(string script, params string[] arguments)
    {
        var program = Needs.Program("Rscript");
        Needs.Require(Directory.Exists("/usr/lib/R/site-library/lpSolve"), "R's package lpSolve is not installed.");
        using var process = new ToolProcess([
            program,
            InRepository($"tests/Dvr.Host.Tests/Answers/{script}"),
            .. arguments,
        ]);
        var ended = await process.WaitForExit();
        Assert.True(ended.Status == 0, ended.Error);
        return [.. ended.Output.Trim().Split('\n').Select(line => line.Trim().Split(' '))];
    }

    private static void AssertSame(FormulaFit fit, double[] answer)
    {
        var statistics = fit.Result.Model.Statistics;
        Assert.True(statistics is not null, $"{fit.Line}: {fit.Result.Reason}");
        Assert.Equal(
            (fit.Line, answer[0], answer[1]),
            (fit.Line, fit.Result.Rows, fit.Result.Rows - statistics.ResidualDegreesOfFreedom)
        );
        Assert.Equal(answer[2], statistics.Deviance!.Value, 1e-8 * Math.Max(1, answer[2]));
        Assert.Equal(answer[3..], fit.Fitted, (theirs, ours) =>
            Math.Abs(theirs - ours) <= 2e-6 * Math.Max(1, Math.Abs(theirs))
        );
    }

    private static string RandomTerms(Random random, string[] variables, int depth)
    {
        var kind = depth == 0 ? 0 : random.Next(9);
        return kind switch
        {
            0 or 1 => random.GetItems(variables, 1)[0],
            2 or 3 => $"{Part()} + {Part()}",
            4 => $"({Part()}):({Part()})",
            5 => $"({Part()}) * ({Part()})",
            6 => $"({string.Join(" + ", random.GetItems(variables, 3))})^2",
            7 => $"({Part()})/{random.GetItems(variables, 1)[0]}",
            _ => $"{variables[0]} * {variables[1]} + {Part()} - {variables[random.Next(2)]}",
        };

        string Part() => RandomTerms(random, variables, depth - 1);
    }

    private static string RandomRow(Random random, string loss)
    {
        var (a, b) = (Math.Round(Normal(), 3), Math.Round(1 + (4 * random.NextDouble()), 2));
        var level = random.Next(3);
        var mean = Math.Exp((0.3 * a) + (0.2 * level) - (0.1 * b));
        var label = loss switch
        {
            "logistic" => random.NextDouble() < mean / (1 + mean) ? 1 : 0,
            "poisson" => MathNet.Numerics.Distributions.Poisson.Sample(random, mean),
            _ => Math.Round(mean * Math.Exp(0.3 * Normal()), 4),
        };
        var gap = random.Next(12) == 0 ? "" : Invariant($"{Normal():F2}");
        var flag = random.Next(2) == 0 ? "TRUE" : "FALSE";
        var start = Invariant($"{label},{a},{b},{"pqr"[level]},{"uv"[random.Next(2)]},{flag}");
        return Invariant($"{start},{random.Next(1, 4)},{random.Next(20, 80)},{gap},{random.Next(1, 4)}\n");

        double Normal() => MathNet.Numerics.Distributions.Normal.Sample(random, 0, 1);
    }

    private FormulaFit FitRandomFormula(int seed)
    {
        var random = new Random(seed);
        var loss = random.GetItems(["logistic", "squared", "poisson", "gamma"], 1)[0];
        var rows = Enumerable.Range(0, random.Next(400, 700)).Select(_ => RandomRow(random, loss));
        var file = Scratch.Write(Invariant($"{seed}.csv"), "y,a,b,g,h,flag,k,odd name,gap,t\n" + string.Concat(rows));

        // R needs two levels of each category in the rows that are used, so these two do not go together.
        string[] variables = [.. Variables];
        random.Shuffle(variables);
        variables = [.. variables.DistinctBy(variable => variable.Contains("gap") ? "gap" : variable).Take(3)];
        var where = variables.Contains("is.na(gap)") ? "TRUE" : random.GetItems(Conditions, 1)[0];
        var terms = seed % 50 == 0 ? ". - t" : RandomTerms(random, variables, depth: 2);
        var hasTrials = loss == "logistic" && random.Next(3) == 0;
        var ending = random.GetItems(["", "", " - 1", " + 0", " + offset(log(t) / 4)"], 1)[0];
        var formula = $"{(hasTrials ? "cbind(y + k - 1, t)" : "y")} ~ {terms}{ending}";

        var data = Dataset.Load(file, new() { Formula = formula, Where = where });
        var options = new TrainingOptions { Loss = Loss.BuiltIn.Single(known => known.Name == loss), Nodes = 2 };
        var result = LockstepNetwork.Train([data], options);
        result.Model.Save(Scratch["model"]);
        var model = Model.Load(Scratch["model"]);

        var design = (FormulaFeatures)model.Schema.Features;
        var complete = design
            .Frame.Terms.Variables.Select(variable => $"!is.na({variable.Value.Spelled})")
            .Append($"({where})");
        var fitted = new List<double>();
        model.Evaluate(
            file,
            row => fitted.Add(row.Probabilities is [_, var positive] ? positive : row.Value),
            new() { Where = string.Join(" & ", complete) }
        );
        return new($"{Path.GetFileName(file)}\t{loss}\t{where}\t{WithKnots(formula, design)}", result, [.. fitted]);
    }

    /// <summary>A spline that no term has kept keeps R's own knots.</summary>
    private static string WithKnots(string formula, FormulaFeatures design) =>
        design.Knots.Aggregate(formula, (text, spline) =>
            Regex.Replace(
                text,
                Regex.Escape(spline.Term[..^1]) + @", \d\)",
                $"{spline.Term[..^1]}, knots = {ListOf(spline.Knots[1..^1])}, Boundary.knots = "
                    + $"{ListOf([spline.Knots[0], spline.Knots[^1]])})"
            )
        );

    private static string ListOf(double[] numbers) =>
        $"c({string.Join(", ", numbers.Select(number => Invariant($"{number:R}")))})";

    /// <summary>
    /// The signs are a pattern, since an unproven sign stands for any. They are null if a term is collinear.
    /// </summary>
    private (TrainingStatus Status, double Separated, string? Signs) FitSmallTable(int seed)
    {
        var random = new Random(seed);
        var isPoisson = seed % 3 == 0;
        var kinds = Enumerable
            .Range(0, random.Next(1, 6))
            .Select(_ => (Kind: random.Next(3), Weight: random.Next(-2, 3)))
            .ToList();
        var lines = Enumerable.Range(0, random.Next(6, 30)).Select(Row);
        var names = kinds.Select((_, column) => Invariant($"x{column}")).ToList();
        var file = Scratch.Write(Invariant($"{seed}.csv"), $"y,side,{string.Join(',', names)}\n{string.Concat(lines)}");

        var data = Dataset.Load(file, new() { Formula = $"y ~ {string.Join(" + ", names)}" });
        var result = LockstepNetwork.Train(
            [data],
            new() { Loss = isPoisson ? Loss.Poisson : Loss.Logistic, Nodes = 2 }
        );
        var cause = result.Outcome.Results.Find<LimitFindings>(RunOutcome.LimitKey)?.Causes[0];
        var signs = result.Model.Coefficients.Select(term =>
            term.Infinite == "?" ? "[-+?]" : Regex.Escape(term.Infinite ?? ".")
        );
        return (
            result.Status,
            cause is null ? 0 : Number(cause.Split(' ')[0]),
            result.Outcome.Fits[0].Collinear.Length > 0 ? null : $"^{string.Concat(signs)}$"
        );

        string Row(int row)
        {
            var cells = kinds.ConvertAll(column =>
                column.Kind switch
                {
                    0 => random.Next(5) == 0 ? 1 : 0,
                    1 => random.Next(-2, 3),
                    _ => random.Next(-20, 21) / 10.0,
                }
            );
            var odds = Math.Exp(
                Math.Min(4, cells.Zip(kinds, (cell, column) => cell * column.Weight).Sum() - (isPoisson ? 1.5 : 0))
            );
            var drawn =
                isPoisson ? MathNet.Numerics.Distributions.Poisson.Sample(random, odds)
                : random.NextDouble() < odds / (1 + odds) ? 1
                : 0;
            var label = row < 2 ? row : drawn;
            var side =
                label == 0 ? -1
                : isPoisson ? 0
                : 1;
            return Invariant($"{label},{side},{string.Join(',', cells.Select(cell => Invariant($"{cell}")))}\n");
        }
    }

    private sealed record FormulaFit(string Line, TrainingResult Result, double[] Fitted);
}
