using Dvr.Cells;
using Dvr.Datasets;
using Dvr.Defaults;
using Dvr.Formats;
using Dvr.Formulas;
using Dvr.Options;

namespace Dvr.Plans;

/// <summary>A model of a study.</summary>
/// <param name="Name">Its name.</param>
/// <param name="Formula">Its formula.</param>
/// <param name="Reading">Its formula and filter as text, and the variables that are its weights and offsets.</param>
/// <param name="Options">What is fitted, without the guards of any site.</param>
internal sealed record PlannedModel(string Name, Formula Formula, DataOptions Reading, TrainingOptions Options)
    : PlannedAnalysis(Name)
{
    private static readonly OptionSpec<DataOptions>[] OfAmounts =
    [
        ReadingOptions.Weight,
        ReadingOptions.Offset,
        ReadingOptions.Exposure,
    ];

    private static readonly OptionSpec<DataOptions>[] OfReading =
    [
        ReadingOptions.Formula,
        ReadingOptions.Where,
        ReadingOptions.Positive,
        .. OfAmounts,
    ];

    private static readonly TrainingOption[] OfTraining =
    [
        .. OptionCatalog
            .All.Except([ModelOptions.Levels])
            .Where(option => option.Group is OptionGroup.Problem or OptionGroup.Analysis or OptionGroup.Reading),
        OptionCatalog.Method,
        RunOptions.Seed,
        RunOptions.Tolerance,
        RunOptions.MaxPasses,
    ];

    public static string[] Keys { get; } = [.. OfReading.Concat<SettingKey>(OfTraining).Select(key => key.Name)];

    public override bool IsBySite => UsesSite || Options.AsksForFiguresBySite;

    public override IEnumerable<string> Names =>
        Formula
            .Names.Select(name => name.Name)
            .Concat(OfDot)
            .Concat(new[] { Reading.Weight, Reading.Offset, Reading.Exposure }.OfType<string>());

    /// <summary>The variables that a dot in the formula may stand for.</summary>
    private List<string> OfDot { get; init; } = [];

    public static PlannedModel Read(Section section, PlanVariables variables)
    {
        var reading = section.Bind(new DataOptions(), OfReading);
        var formula = section.At(section.LineOf("formula"), () => new Formula(reading.Formula!));
        List<string> ofDot =
        [
            .. variables
                .All.Where(variable => formula.WithoutDot.HasDot && variable.Type != VariableType.Id)
                .Select(variable => variable.Name),
        ];
        var terms = section.At(section.LineOf("formula"), () =>
            Check(formula, section.LineOf("formula"), variables, ofDot)
        );
        foreach (var key in OfAmounts.Select(option => option.Name).Where(section.Has))
        {
            section.At(section.LineOf(key), () => variables.Require(section.Text(key)!, key, VariableType.Number));
        }

        var options = section.Bind(new TrainingOptions(), OfTraining) with
        {
            Levels = variables
                .All.Where(variable =>
                    variable.Type == VariableType.Category
                    && (formula.WithoutDot.HasDot || formula.Names.Any(name => variables.Find(name.Name) == variable))
                )
                .ToDictionary(variable => variable.Name, variable => variable.Levels),
        };
        var model = new PlannedModel(
            section.Name,
            formula,
            reading,
            section.At(section.Line, () => Validated(formula.Adapt(options)))
        )
        {
            OfDot = ofDot,
        };
        model.CheckNamedLevels(section, variables, terms);
        return model;
    }

    /// <summary>The table's columns in the roles that this model gives them.</summary>
    public DeclaredColumns Declare(Table table)
    {
        var isRead = ColumnKey.AnyOf([.. Names, .. Where?.Syntax.Names.Select(name => name.Name) ?? []]);
        return new(table, Reading with { Ignore = [.. table.Layout.ColumnNames.Where(name => !isRead(-1, name))] });
    }

    public static FormulaTerms Check(Formula formula, int line, PlanVariables variables, List<string> ofDot)
    {
        var compiler = variables.Check(formula.Source, line, formula.Parts);
        var terms = formula.Expand(ofDot);
        formula.Check(compiler, terms);

        // Only a plan knows an event's levels before there are rows.
        _ = formula.Survival is null ? null : new SurvivalReader(formula.Survival, terms.Strata, compiler, table: "");
        return terms;
    }

    private static TrainingOptions Validated(TrainingOptions options)
    {
        options.Validate();
        if (options is { Ties: not Ties.Efron, IsSurvival: false })
        {
            throw new InputException(Formula.TiesWithoutSurv);
        }

        return options.SiteEffects
            ? throw new InputException("add the term site to the formula, in place of site-effects.")
            : options;
    }

    /// <summary>Checks the options that name a level, as far as the plan declares the levels.</summary>
    private void CheckNamedLevels(Section section, PlanVariables variables, FormulaTerms terms)
    {
        var response = Formula.LabelColumn is { } label ? variables.Find(label.Name) : null;
        RequireLevels("positive", response, Reading.Positive);
        RequireLevels("class-weight", Reading.Positive.Count == 0 ? response : null, Options.ClassWeights.Keys);
        foreach (var (name, level) in Options.References)
        {
            if (!terms.Used.Any(variable => ColumnKey.Of(variable.Name) == ColumnKey.Of(name)))
            {
                throw section.Error("reference", $"reference names '{name}', which is not in the formula.");
            }

            RequireLevels("reference", variables.Find(name), [level]);
        }

        if (
            !Options.Loss.IsClassifier
            && response is { Type: VariableType.Category }
            && !response.Levels.TrueForAll(level => Label.Of(level).IsNumber)
        )
        {
            throw section.Error(
                "formula",
                $"the {Options.Loss} loss needs a number as response, and '{response.Name}' has levels; "
                    + $"write ifelse({response.Name} == '{response.Levels[^1]}', 1, 0)."
            );
        }

        void RequireLevels(string key, PlanVariable? variable, IEnumerable<string> levels)
        {
            if (
                variable is { Type: VariableType.Category }
                && levels.FirstOrDefault(level => variable.PositionOf(level) < 0) is { } unknown
            )
            {
                throw section.Error(
                    key,
                    $"'{variable.Name}' has no level '{unknown}'; it has {string.Join(", ", variable.Levels)}."
                );
            }
        }
    }
}
