using Dvr.Cells;
using Dvr.Formulas;
using Dvr.Plans;

namespace Dvr.Studying;

/// <summary>
/// Draws made-up values for the variables of a plan, of the kind that its expressions and models need.
/// </summary>
internal sealed class DummyColumns(StudyPlan plan)
{
    private const double MissingShare = 0.1;

    /// <summary>So many of a variable's values lie at or beside a number that the plan compares it with.</summary>
    private const double ShareNearConstants = 0.3;

    private const int RowsOfEachId = 5;

    private const int MaxCodes = 4;

    /// <summary>The first of January 2020, in days since 1970.</summary>
    private const double FirstDay = 18_262;

    private readonly List<PlannedModel> _models = [.. plan.Analyses.OfType<PlannedModel>()];

    private readonly List<Formula> _formulas =
    [
        .. plan
            .Analyses.Select(analysis => (analysis as PlannedModel)?.Formula ?? (analysis as PlannedCurves)?.Formula)
            .OfType<Formula>(),
    ];

    /// <summary>Every part of every expression in the plan.</summary>
    private List<Syntax> Parts =>
        field ??= [
            .. plan
                .Rules.Concat(plan.Analyses.Select(analysis => analysis.Where))
                .Select(condition => condition?.Syntax)
                .Concat(plan.Variables.All.Select(variable => variable.Derivation?.Syntax))
                .Concat(_formulas.SelectMany(formula => formula.Parts))
                .SelectMany(syntax => syntax?.Descendants ?? []),
        ];

    /// <summary>The cells of one declared variable, as a file has them.</summary>
    public string[] Draw(PlanVariable variable, int rows, Random random)
    {
        var drawNumber = variable.Type is VariableType.Number or VariableType.Date ? NumbersOf(variable, random) : null;
        var mayBeMissing = IsArgumentOf(variable, "is.na");
        var idLength = GroupsRows(variable) ? RowsOfEachId : 1;
        return
        [
            .. Enumerable
                .Range(0, rows)
                .Select(row => mayBeMissing && random.NextDouble() < MissingShare ? "" : CellOf(row)),
        ];

        string CellOf(int row) =>
            variable.Type switch
            {
                VariableType.Category => variable.Levels[random.Next(variable.Levels.Count)],
                VariableType.Id => Invariant($"id{row / idLength}"),
                _ => variable.Spell(drawNumber!()),
            };
    }

    private bool Names(Syntax syntax, PlanVariable variable) =>
        syntax.Names.Any(name => plan.Variables.Find(name.Name) == variable);

    /// <summary>Whether it is a stratum, a cluster or the group of a random intercept.</summary>
    private bool GroupsRows(PlanVariable variable) =>
        _formulas
            .SelectMany(formula => formula.WithoutDot.Strata.Append(formula.WithoutDot.Cluster))
            .Any(part => part is NameSyntax && Names(part, variable));

    private bool IsArgumentOf(PlanVariable variable, string function) =>
        Parts
            .OfType<CallSyntax>()
            .Any(call =>
                call.Function == function && call.Parts.FirstOrDefault() is NameSyntax name && Names(name, variable)
            );

    private Func<double> NumbersOf(PlanVariable variable, Random random)
    {
        double[] constants = [.. ConstantsOf(variable).Where(double.IsFinite)];
        var (low, high) = RangeOf(variable, constants);
        var explained = _models.FindAll(model => model.Formula.Response.Any(part => Names(part, variable)));
        var classes = explained.FindAll(model =>
            model.Options.Loss.IsClassifier && model.Formula.LabelColumn is not null
        );
        var isEvent = _formulas.Exists(formula => formula.Survival?.Event is { } ending && Names(ending, variable));
        var hasTwoCodes = classes.Count > 0 || isEvent;
        if (hasTwoCodes || IsArgumentOf(variable, "factor") || GroupsRows(variable))
        {
            var first = Math.Ceiling(Math.Clamp(0, variable.Low, variable.High));
            var named = classes.SelectMany(model => model.Reading.Positive).Select(label => Label.Of(label).Number);
            double[] codes =
            [
                .. Enumerable
                    .Range(0, hasTwoCodes ? 2 : MaxCodes)
                    .Select(step => first + step)
                    .Union(named)
                    .Union(constants)
                    .Where(variable.Allows)
                    .DefaultIfEmpty(low),
            ];
            return () => codes[random.Next(codes.Length)];
        }

        var isCounted =
            variable.Type == VariableType.Date
            || explained.Exists(model =>
                model.Formula.HasTrials || model.Options.Loss.Family.Events(target: 0) is not null
            );
        var finest = Math.Pow(10, Math.Floor(Math.Log10(high > low ? high - low : 1)) - 2);
        var step = isCounted ? Math.Max(1, finest) : finest;
        return () =>
        {
            var number =
                constants.Length > 0 && random.NextDouble() < ShareNearConstants
                    ? constants[random.Next(constants.Length)] + (step * random.Next(-3, 4))
                    : step * Math.Ceiling((low + (random.NextDouble() * (high - low))) / step);
            return Math.Clamp(number, variable.Low, variable.High);
        };
    }

    private (double Low, double High) RangeOf(PlanVariable variable, double[] constants)
    {
        var isOffset =
            IsArgumentOf(variable, "offset")
            || _models.Exists(model => model.Reading.Offset is { } name && plan.Variables.Find(name) == variable);
        var (low, high) = (constants, variable.Type) switch
        {
            (_, VariableType.Date) => (
                constants.DefaultIfEmpty(FirstDay).Min() - 365,
                constants.DefaultIfEmpty(FirstDay).Max() + 365
            ),
            ([], _) => (0, isOffset ? 1 : 100),
            _ => (
                constants.Min() - Math.Max(1, Math.Abs(constants.Min())) / 2,
                constants.Max() + Math.Max(1, Math.Abs(constants.Max())) / 2
            ),
        };
        var width = high - low;
        return (double.IsFinite(variable.Low), double.IsFinite(variable.High)) switch
        {
            (true, true) when !isOffset => (variable.Low, variable.High),
            _ when variable.Low >= high => (variable.Low, Math.Min(variable.High, variable.Low + width)),
            _ when variable.High <= low => (Math.Max(variable.Low, variable.High - width), variable.High),
            _ => (Math.Max(low, variable.Low), Math.Min(high, variable.High)),
        };
    }

    /// <summary>The fixed numbers and dates that the plan compares a variable with, or cuts it at.</summary>
    private IEnumerable<double> ConstantsOf(PlanVariable variable)
    {
        var comparing = Parts.Where(part =>
            part
                is CallSyntax { Function: "cut" or "ns" }
                    or ChainSyntax { Links: [{ Operator: "==" or "!=" or "%in%" or "<" or "<=" or ">" or ">=" }] }
        );
        var own = comparing.Where(part => part.Parts.Any(side => side is NameSyntax && Names(side, variable)));
        var sides = own.SelectMany(part =>
            part is CallSyntax ? part.Parts.Where(argument => argument is CallSyntax { Function: "c" }) : part.Parts
        );
        var compiler = ExpressionCompiler.WithoutTable(new("", ""));
        return sides
            .Where(side => !side.Names.Any())
            .SelectMany(compiler.Items)
            .Select(item =>
                compiler.Compile(item).Number(default) is double number and not double.NaN ? number
                : item is TextSyntax ? compiler.Day(item)
                : double.NaN
            );
    }
}
