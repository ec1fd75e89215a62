using Dvr.Common;
using Dvr.Formulas;

namespace Dvr.Plans;

/// <summary>One question of a study. The sites approve it, answer it and store its answer as a whole.</summary>
internal abstract record PlannedAnalysis(string Name)
{
    /// <summary>What a row must meet, beside the plan's rules.</summary>
    public RowCondition? Where { get; init; }

    /// <summary>The sites that take part, or null for all.</summary>
    public List<string>? Sites { get; init; }

    /// <summary>
    /// The variables that it needs, with those of the rules and all that any of them is derived from.
    /// </summary>
    public List<PlanVariable> Reads { get; init; } = [];

    /// <summary>Whether an expression that it needs has the site's name in it.</summary>
    public bool UsesSite { get; init; }

    /// <summary>Its name and keys, on one line.</summary>
    public string Text { get; init; } = Name;

    /// <summary>That text, and the text of all that it depends on. An approval and an answer are bound to it.</summary>
    public string Definition { get; init; } = "";

    /// <summary>Whether its figures set one site's part apart, so that masks cannot hide that.</summary>
    public virtual bool IsBySite => UsesSite;

    /// <summary>The variables that it names itself.</summary>
    public abstract IEnumerable<string> Names { get; }

    public bool Includes(string site) => Sites?.Contains(site) != false;
}

/// <summary>The rows that remain after each rule of inclusion.</summary>
internal sealed record PlannedFlow() : PlannedAnalysis("(flow)")
{
    public override IEnumerable<string> Names => [];
}

/// <summary>Each site's quartiles and shares of some variables, so that a wrong unit or coding stands out.</summary>
internal sealed record PlannedComparison(List<PlanVariable> Variables) : PlannedAnalysis("(sites)")
{
    public override bool IsBySite => true;

    /// <summary>A site leaves out the variables that it cannot show, so the analysis itself needs none.</summary>
    public override IEnumerable<string> Names => [];
}

/// <summary>An analysis that gives figures for each of some groups of rows.</summary>
internal abstract record GroupedAnalysis(string Name) : PlannedAnalysis(Name)
{
    private const int MaxGroups = 50;

    /// <summary>The category whose levels are its groups, if any.</summary>
    public PlanVariable? By { get; private init; }

    public bool HasSitesAsGroups { get; private init; }

    public override bool IsBySite => UsesSite || HasSitesAsGroups;

    /// <summary>The same analysis with the groups that a key of the plan names, if it names any.</summary>
    protected GroupedAnalysis GroupedBy(string? name, string key, Section section, PlanVariables variables)
    {
        if (name is null || variables.IsSite(name))
        {
            return this with { HasSitesAsGroups = name is not null };
        }

        var category = section.At(section.LineOf(key), () => variables.Require(name, key, VariableType.Category));
        return category.Levels.Count <= MaxGroups
            ? this with
            {
                By = category,
            }
            : throw section.Error(
                key,
                Invariant($"an analysis may have {MaxGroups} groups; derive a coarser variable.")
            );
    }
}

/// <summary>A table of counts, means and quartiles of some variables.</summary>
internal sealed record PlannedDescription(string Name, List<PlanVariable> Variables) : GroupedAnalysis(Name)
{
    public override IEnumerable<string> Names =>
        Variables.Append(By).OfType<PlanVariable>().Select(variable => variable.Name);

    public static PlannedAnalysis Read(Section section, PlanVariables variables)
    {
        VariableType[] types = [VariableType.Number, VariableType.Category, VariableType.Date];
        var described = section
            .Items("describe")
            .Select(item => section.At(item.Line, () => variables.Require(item.Text, "describe", types)))
            .Distinct()
            .ToList();
        return described.Count > 0
            ? new PlannedDescription(section.Name, described).GroupedBy(section.Text("by"), "by", section, variables)
            : throw section.Error("describe", "describe needs a variable; name one.");
    }
}

/// <summary>Kaplan–Meier curves.</summary>
/// <param name="Name">Their name.</param>
/// <param name="Formula">The time and the event, and the groups.</param>
/// <param name="Step">Times are rounded up to multiples of this.</param>
internal sealed record PlannedCurves(string Name, Formula Formula, double Step) : GroupedAnalysis(Name)
{
    public override IEnumerable<string> Names => Formula.Names.Select(name => name.Name);

    public static PlannedAnalysis Read(Section section, PlanVariables variables)
    {
        var line = section.LineOf("curves");
        var formula = section.At(line, () => new Formula(section.Text("curves")!, option: "curves"));
        var terms = section.At(line, () => PlannedModel.Check(formula, line, variables, ofDot: []));
        var hasOnlyGroups =
            terms is
            { Variables: [] or [{ Written: NameSyntax }], Offsets: [], Strata: [], Cluster: null, HasDot: false };
        if (formula.Survival is not { Start: null } || !hasOnlyGroups)
        {
            throw section.Error(
                "curves",
                "curves takes Surv(time, event) ~ group, with one category as the group, or with 1 for all rows."
            );
        }

        var step = section.At(section.LineOf("step"), () => section.Setting("step")?.Number());
        return step is > 0 and <= Limits.Magnitude
            ? new PlannedCurves(section.Name, formula, step.Value).GroupedBy(
                terms.Variables.FirstOrDefault()?.Name,
                "curves",
                section,
                variables
            )
            : throw section.Error(
                "step",
                "curves needs a step above 0, to whose multiples times are rounded up; add one, such as step = 30."
            );
    }

    public SurvivalReader ReaderOf(StudyTable table) =>
        new(Formula.Survival!, strata: [], table.Compiler(Formula.Source), table.Table.Name);
}
