using Dvr.Formulas;

namespace Dvr.Plans;

/// <summary>One question of a study. The sites approve it, answer it and store its answer as a whole.</summary>
internal abstract record PlannedAnalysis(string Name)
{
    /// <summary>What a row must meet, beside the plan's rules.</summary>
    public RowCondition? Where { get; init; }

    /// <summary>The sites that take part, or null for all.</summary>
    public List<string>? Sites { get; init; }

    /// <summary>The variables that it needs, with those of the rules and all that any of them is derived from.</summary>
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

/// <summary>A table of counts, means and quartiles.</summary>
/// <param name="Name">Its name.</param>
/// <param name="Variables">What it describes.</param>
/// <param name="By">The category whose levels are its groups, if any.</param>
/// <param name="HasSitesAsGroups">Whether the groups are the sites.</param>
internal sealed record PlannedDescription(
    string Name,
    List<PlanVariable> Variables,
    PlanVariable? By,
    bool HasSitesAsGroups
) : PlannedAnalysis(Name)
{
    private const int MaxGroups = 50;

    public override bool IsBySite => UsesSite || HasSitesAsGroups;

    public override IEnumerable<string> Names =>
        Variables.Append(By).OfType<PlanVariable>().Select(variable => variable.Name);

    public static PlannedDescription Read(Section section, PlanVariables variables)
    {
        VariableType[] types = [VariableType.Number, VariableType.Category, VariableType.Date];
        var described = section
            .Items("describe")
            .Select(item => section.At(item.Line, () => variables.Require(item.Text, "describe", types)))
            .Distinct()
            .ToList();
        var by = section.Text("by");
        var isBySite = by is not null && variables.IsSite(by);
        var groups =
            by is null || isBySite
                ? null
                : section.At(section.LineOf("by"), () => variables.Require(by, "by", VariableType.Category));
        if (groups?.Levels.Count > MaxGroups)
        {
            throw section.Error(
                "by",
                Invariant($"a description may have {MaxGroups} groups; derive a coarser variable.")
            );
        }

        return described.Count > 0
            ? new(section.Name, described, groups, isBySite)
            : throw section.Error("describe", "describe needs a variable; name one.");
    }
}
