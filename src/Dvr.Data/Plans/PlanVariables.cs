using System.Globalization;
using Dvr.Common;
using Dvr.Formats;
using Dvr.Formulas;
using Dvr.Options;

namespace Dvr.Plans;

/// <summary>Reads the variables of a plan, and checks every expression against them before there is any data.</summary>
internal sealed class PlanVariables
{
    public const int MaxCount = 1000;

    private static readonly string[] KeysOfAll = ["levels", "range", "label", "unit"];

    /// <summary>The functions that may be given an id, since they do not show its value.</summary>
    private static readonly string[] FunctionsOfIds = ["is.na", "cluster", "strata"];

    private readonly OrderedDictionary<string, PlanVariable> _byKey = [];

    public PlanVariables(Section declared, Section derived)
    {
        foreach (var name in declared.Keys)
        {
            Add(declared, Declare(declared.Variable(name, [.. KeysOfAll, "type"])));
        }

        foreach (var name in derived.Keys)
        {
            Add(derived, Derive(derived, name));
        }
    }

    /// <summary>They are in the plan's order, in which a derived one follows those that it needs.</summary>
    public IReadOnlyList<PlanVariable> All => _byKey.Values;

    /// <summary>The sites that the plan names anywhere, each with its line.</summary>
    public List<(string Name, int Line)> NamedSites { get; } = [];

    public PlanVariable? Find(string name) => _byKey.GetValueOrDefault(ColumnKey.Of(name));

    public int PositionOf(PlanVariable variable) => _byKey.IndexOf(ColumnKey.Of(variable.Name));

    /// <summary>Whether a name stands for the site's own.</summary>
    public bool IsSite(string name) => Find(name) is null && ColumnKey.Of(name) == ColumnKey.Of(Formula.SiteName);

    /// <exception cref="InputException">There is no such variable, or it is of another type.</exception>
    public PlanVariable Require(string name, string key, params VariableType[] types)
    {
        var variable = Find(name)
            ?? throw new InputException($"{key} names '{name}', which is not declared; {Suggest(name)}");
        var wanted = string.Join(" or ", types.Select(type => KebabCase.Of(type)));
        return types.Contains(variable.Type)
            ? variable
            : throw new InputException($"{key} takes a {wanted}, and '{name}' is none.");
    }

    /// <summary>Some names, and all that they are derived from.</summary>
    public List<string> WithSources(IEnumerable<string> names)
    {
        var needed = names.Select(ColumnKey.Of).ToHashSet();
        foreach (var (key, variable) in _byKey.Reverse())
        {
            var sources = needed.Contains(key) ? variable.Derivation?.Syntax.Names : null;
            needed.UnionWith(sources?.Select(name => ColumnKey.Of(name.Name)) ?? []);
        }

        return
        [
            .. All.Select(variable => variable.Name)
                .Append(Formula.SiteName)
                .Where(name => needed.Remove(ColumnKey.Of(name))),
        ];
    }

    /// <summary>A compiler that knows each variable's type, and has no rows. It first checks the given parts.</summary>
    public ExpressionCompiler Check(SourceText source, int line, params IEnumerable<Syntax> parts)
    {
        var all = parts.SelectMany(part => part.Descendants).ToList();
        var hiding = all.Where(part =>
            (part is CallSyntax call && FunctionsOfIds.Contains(call.Function))
            || part is ChainSyntax { IsRandomIntercept: true }
        );
        foreach (
            var name in all.OfType<NameSyntax>().Except(hiding.SelectMany(call => call.Parts.OfType<NameSyntax>()))
        )
        {
            if (VariableOf(name) is { Type: VariableType.Id })
            {
                throw source.Error(
                    name.At,
                    $"'{name.Name}' is an id, which can only group rows",
                    "declare its levels."
                );
            }
        }

        all.OfType<ChainSyntax>().ToList().ForEach(chain => CheckComparison(source, line, chain));
        all.OfType<NameSyntax>().ToList().ForEach(name => VariableOf(name));
        return new(source, name => Placeholder(VariableOf(name)));

        PlanVariable? VariableOf(NameSyntax name) =>
            IsSite(name.Name)
                ? null
                : Find(name.Name) ?? throw source.Error(name.At, $"'{name.Name}' is not declared", Suggest(name.Name));

        static Expression Placeholder(PlanVariable? variable) =>
            Expression.Placeholder(variable?.Kind ?? ValueKind.Text) with
            {
                Levels = variable is { Type: VariableType.Category } ? variable.Levels : null,
            };
    }

    /// <summary>Reads a rule or a filter.</summary>
    public RowCondition Condition(string key, int line, string text)
    {
        var condition = new RowCondition(text, key);
        Check(condition.Source, line, condition.Syntax).Truth(condition.Syntax);
        return condition;
    }

    private static PlanVariable Declare(Section section)
    {
        var given = section.Setting("type")?.OneOf<VariableType>();
        if (given is not null && section.Has("levels") != (given == VariableType.Category))
        {
            throw section.Error("type", "a category has levels, and no other type has any.");
        }

        return Describe(
            new(section.Name, given ?? (section.Has("levels") ? VariableType.Category : VariableType.Number)),
            section
        );
    }

    /// <summary>Adds the keys that declared and derived variables share.</summary>
    private static PlanVariable Describe(PlanVariable variable, Section section)
    {
        var levels = section.Has("levels") ? section.List("levels").ConvertAll(level => level.Trim()) : variable.Levels;
        var areDistinct = levels.DistinctBy(PlanVariable.KeyOf).Count() == levels.Count;
        if (
            variable.Type == VariableType.Category
            && (levels.Count is 0 or > Limits.Classes || !areDistinct || levels.Contains(""))
        )
        {
            throw section.Error(
                "levels",
                Invariant($"give from 1 to {Limits.Classes} levels, all different and none empty.")
            );
        }

        var (low, high) = section.Has("range") ? ReadRange(variable, section) : (variable.Low, variable.High);
        return variable with
        {
            Levels = levels,
            Low = low,
            High = high,
            Label = section.Text("label"),
            Unit = section.Text("unit"),
            Definition = $"{Section.Quote(variable.Name)} {section.Spell(without: "label")}",
        };
    }

    private static (double Low, double High) ReadRange(PlanVariable variable, Section section)
    {
        var isDate = variable.Type == VariableType.Date;
        return (variable.Type, section.List("range").ConvertAll(End)) switch
        {
            (VariableType.Category or VariableType.Id, _) => throw section.Error(
                "range",
                "only a number or a date has a range."
            ),
            (_, [{ } low, { } high]) when low <= high => (low, high),
            _ => throw section.Error(
                "range",
                "range takes its lower and its upper end, "
                    + $"such as {(isDate ? "[2020-01-01, 2024-12-31]" : "[0, 110] or [0, Inf]")}."
            ),
        };

        double? End(string text) =>
            text switch
            {
                "-Inf" => double.NegativeInfinity,
                "Inf" => double.PositiveInfinity,
                _ when !isDate => SettingValue.ParseNumber(text),
                _ => DateOnly.TryParseExact(text, "yyyy-MM-dd", CultureInfo.InvariantCulture, default, out var day)
                    ? day.DayNumber + TypedCells.FirstDay
                    : null,
            };
    }

    private PlanVariable Derive(Section derived, string name)
    {
        var section = derived.IsObject(name) ? derived.Object(name).Allow([.. KeysOfAll, "from"]) : null;
        var text = (section is null ? derived.Text(name) : section.Text("from"))
            ?? throw derived.Error(name, $"{name} needs an expression; add one.");
        var line = section?.LineOf("from") ?? derived.LineOf(name);
        var derivation = derived.At(line, () => new Derivation(name, text));
        var value = derived.At(line, () =>
            Check(derivation.Source, line, derivation.Syntax).Compile(derivation.Syntax)
        );
        var isNumber = value.Kind == ValueKind.Number && section?.Has("levels") != true;
        var levels =
            value.Kind == ValueKind.Logical
                ? ["FALSE", "TRUE"]
                : value.Levels ?? PossibleTexts(derivation.Syntax)?.Distinct().Order(StringComparer.Ordinal).ToList();
        if (!isNumber && levels is null && section?.Has("levels") != true)
        {
            throw derived.Error(
                name,
                $"the levels of {name} are not known; write {name} {{ from = …, levels = […] }}."
            );
        }

        var variable = new PlanVariable(name, isNumber ? VariableType.Number : VariableType.Category)
        {
            Levels = isNumber ? [] : levels ?? [],
            Derivation = derivation,
            Definition = $"{Section.Quote(name)} = {Section.Quote(text)}",
        };
        return section is null ? variable : Describe(variable, section);
    }

    /// <summary>The texts that an expression can give, or null if the plan does not show them.</summary>
    private List<string>? PossibleTexts(Syntax syntax) =>
        syntax switch
        {
            TextSyntax text => [text.Value],
            ConstantSyntax constant => constant.Value is null ? [] : [constant.Written],
            NameSyntax name => Find(name.Name) is { Type: VariableType.Category } category ? category.Levels : null,
            BracketSyntax bracket => PossibleTexts(bracket.Inner),
            CallSyntax { Function: "I" or "factor", Arguments: [var only] } => PossibleTexts(only.Value),
            CallSyntax { Function: "ifelse", Arguments: [{ Name: null }, var yes, var no] }
                when (PossibleTexts(yes.Value), PossibleTexts(no.Value)) is ({ } some, { } others) =>
            [
                .. some,
                .. others,
            ],
            _ => null,
        };

    /// <summary>
    /// A comparison with a value that is no level would be false in every row, and nobody would notice.
    /// </summary>
    private void CheckComparison(SourceText source, int line, ChainSyntax chain)
    {
        if (chain.Links is not [{ Operator: "==" or "!=" or "%in%" or "<" or "<=" or ">" or ">=" } link])
        {
            return;
        }

        var (side, other) = chain.First is NameSyntax ? (chain.First, link.Operand) : (link.Operand, chain.First);
        var values = other is CallSyntax { Function: "c" } list ? list.Parts : [other];
        if (side is NameSyntax site && IsSite(site.Name))
        {
            NamedSites.AddRange(values.OfType<TextSyntax>().Select(text => (text.Value, line)));
        }

        if (side is not NameSyntax name || Find(name.Name) is not { Type: VariableType.Category } category)
        {
            return;
        }

        var isOrder = link.Operator[0] is '<' or '>';
        if (isOrder && category.Kind != ValueKind.Code)
        {
            throw source.Error(link.At, $"the levels of '{name.Name}' have no size", "use %in%.");
        }

        foreach (var value in isOrder ? [] : values)
        {
            if (value is TextSyntax or ConstantSyntax { Value: not null } && !IsLevel(value))
            {
                throw source.Error(
                    value.At,
                    $"'{name.Name}' has no such level",
                    $"it has {string.Join(", ", category.Levels)}."
                );
            }
        }

        bool IsLevel(Syntax value) =>
            value is TextSyntax text
                ? category.Levels.Contains(text.Value)
                : category.Levels.Exists(level =>
                    Expression.OfTexts(_ => level).Number(default) == ((ConstantSyntax)value).Value
                );
    }

    private void Add(Section section, PlanVariable variable)
    {
        if (variable.Name.Trim().Length == 0 || !_byKey.TryAdd(ColumnKey.Of(variable.Name), variable))
        {
            throw section.Error(
                variable.Name,
                $"each variable needs a name of its own, in any letter case; rename '{variable.Name}'."
            );
        }

        if (_byKey.Count > MaxCount)
        {
            throw section.Error(variable.Name, Invariant($"a plan may have {MaxCount:N0} variables; split it."));
        }
    }

    private string Suggest(string name) =>
        All.Count == 0
            ? "declare it under variables."
            : $"did you mean {SpellingSuggestion.Nearest(name, All.Select(variable => variable.Name))}?";
}
