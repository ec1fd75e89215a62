using Dvr.Common;
using Dvr.Formats;

namespace Dvr.Formulas;

/// <summary>A part of a formula or of a filter, as it was written.</summary>
/// <param name="At">The position of its first character.</param>
internal abstract record Syntax(int At)
{
    public virtual IEnumerable<Syntax> Parts => [];

    /// <summary>It and all that it holds, at any depth.</summary>
    public IEnumerable<Syntax> Descendants => Parts.SelectMany(part => part.Descendants).Prepend(this);

    /// <summary>The columns that it names, in order.</summary>
    public virtual IEnumerable<NameSyntax> Names => Parts.SelectMany(part => part.Names);

    /// <summary>It is the same for two parts that differ only in spaces, or in the case of their columns.</summary>
    public string Key => Spell(name => $"`{ColumnKey.Of(name)}`");

    /// <summary>Its one spelling, with spaces where R puts them.</summary>
    public string Spelled => Spell(name => name.All(Lexer.IsNameLetter) ? name : $"`{name}`");

    public abstract string Spell(Func<string, string> spellName);
}

/// <summary>A number, TRUE or FALSE. The value of NA is null.</summary>
internal sealed record ConstantSyntax(int At, string Written, double? Value, bool IsLogical) : Syntax(At)
{
    public override string Spell(Func<string, string> spellName) => Written;
}

internal sealed record TextSyntax(int At, string Value) : Syntax(At)
{
    public override string Spell(Func<string, string> spellName) => $"\"{Value}\"";
}

internal sealed record NameSyntax(int At, string Name) : Syntax(At)
{
    public override IEnumerable<NameSyntax> Names => [this];

    public override string Spell(Func<string, string> spellName) => spellName(Name);
}

/// <summary>The dot that stands for all other columns.</summary>
internal sealed record DotSyntax(int At) : Syntax(At)
{
    public override string Spell(Func<string, string> spellName) => ".";
}

internal sealed record BracketSyntax(int At, Syntax Inner) : Syntax(At)
{
    public override IEnumerable<Syntax> Parts => [Inner];

    public override string Spell(Func<string, string> spellName) => $"({Inner.Spell(spellName)})";
}

internal sealed record PrefixSyntax(int At, string Operator, Syntax Operand) : Syntax(At)
{
    public override IEnumerable<Syntax> Parts => [Operand];

    public override string Spell(Func<string, string> spellName) => Operator + Operand.Spell(spellName);
}

/// <summary>Operands that operators of one rank join from left to right. A long sum is flat, and not deep.</summary>
internal sealed record ChainSyntax(Syntax First, List<ChainLink> Links) : Syntax(First.At)
{
    /// <summary>
    /// Whether it is <c>1 | group</c>. As a condition that is always true, so it shows nothing of the group.
    /// </summary>
    public bool IsRandomIntercept =>
        this is { First: ConstantSyntax { Value: 1, IsLogical: false }, Links: [{ Operator: "|" }] };

    public override IEnumerable<Syntax> Parts => [First, .. Links.Select(link => link.Operand)];

    public override string Spell(Func<string, string> spellName) =>
        First.Spell(spellName) + string.Concat(Links.Select(link => link.Spaced + link.Operand.Spell(spellName)));
}

internal sealed record ChainLink(int At, string Operator, Syntax Operand)
{
    public string Spaced => Operator is "/" or "^" or ":" ? Operator : $" {Operator} ";
}

internal sealed record CallSyntax(int At, string Function, List<CallArgument> Arguments) : Syntax(At)
{
    public override IEnumerable<Syntax> Parts => Arguments.Select(argument => argument.Value);

    public override string Spell(Func<string, string> spellName)
    {
        var arguments = Arguments.Select(argument =>
            (argument.Name is null ? "" : $"{argument.Name} = ") + argument.Value.Spell(spellName)
        );
        return $"{Function}({string.Join(", ", arguments)})";
    }

    /// <summary>
    /// The argument for each parameter, or null. Named ones come first, and the others fill the gaps.
    /// </summary>
    /// <param name="source">The text, for errors.</param>
    /// <param name="required">How many of the first parameters must be given.</param>
    /// <param name="parameters">Their names.</param>
    public Syntax?[] Match(SourceText source, int required, params string[] parameters)
    {
        var matched = new Syntax?[parameters.Length];
        foreach (var (name, value) in Arguments.OrderBy(argument => argument.Name is null))
        {
            var place = name is null ? Array.IndexOf(matched, null) : Array.IndexOf(parameters, name);
            if (place < 0 || matched[place] is not null)
            {
                throw source.Error(value.At, $"{Function} takes only {string.Join(", ", parameters)}, each once");
            }

            matched[place] = value;
        }

        return Array.IndexOf(matched, null, 0, required) is >= 0 and var missing
            ? throw source.Error(At, $"{Function} needs its argument {parameters[missing]}")
            : matched;
    }
}

internal sealed record CallArgument(string? Name, Syntax Value);

/// <summary>The text of a formula or of a filter.</summary>
/// <param name="Option">The option that it was given in.</param>
/// <param name="Text">The text.</param>
internal sealed record SourceText(string Option, string Text)
{
    private const int LettersShown = 50;

    /// <summary>An error that shows the text, with a mark under a place in it.</summary>
    /// <param name="at">The place.</param>
    /// <param name="cause">What is wrong, as a clause.</param>
    /// <param name="hint">What to do about it, which other sites do not learn.</param>
    public InputException Error(int at, string cause, string hint = "")
    {
        var start = Math.Max(0, at - LettersShown);
        var end = Math.Min(Text.Length, at + LettersShown);
        var before = (start > 0 ? "…" : "") + Text[start..at];
        var line = before + Text[at..end] + (end < Text.Length ? "…" : "");
        var place = Invariant($"{Option}, at character {at + 1}: {cause}");
        return new(
            place + (hint.Length > 0 ? $"; {hint}" : "."),
            excerpt:
            [
                string.Concat(line.Select(letter => char.IsWhiteSpace(letter) ? ' ' : letter)),
                "^".PadLeft(before.Length + 1),
            ]
        )
        {
            Cause = place + ".",
        };
    }

    /// <summary>The hint names a column that the text does not, so other sites do not learn it.</summary>
    public InputException NoSuchColumn(NameSyntax name, Table table) =>
        Error(
            name.At,
            $"there is no column '{InputException.Shorten(name.Name)}'",
            $"the nearest in {table.Name} is '{SpellingSuggestion.Nearest(name.Name, table.Layout.ColumnNames)}'."
        );
}
