using Dvr.Cells;
using Dvr.Columns;
using Dvr.Common;
using Dvr.Formats;
using Dvr.Formulas;

namespace Dvr.Plans;

internal enum VariableType
{
    Number,
    Category,
    Date,

    /// <summary>It only tells rows apart, and its values never leave.</summary>
    Id,
}

/// <summary>
/// A variable that a plan declares or derives. In a table it is a number for each row: the value, the days since
/// 1970, or the position of a level or of an id. NaN is missing.
/// </summary>
internal sealed record PlanVariable(string Name, VariableType Type)
{
    /// <summary>The levels of a category. The first is the reference.</summary>
    public List<string> Levels { get; init; } = [];

    public double Low { get; init; } = double.NegativeInfinity;

    public double High { get; init; } = double.PositiveInfinity;

    public string? Label { get; init; }

    public string? Unit { get; init; }

    /// <summary>How it follows from other variables, if it does.</summary>
    public Derivation? Derivation { get; init; }

    /// <summary>All that the plan says about its values, on one line.</summary>
    public string Definition { get; init; } = "";

    /// <summary>What a table calls it.</summary>
    public string Title => (Label ?? Name) + (Unit is null ? "" : $" ({Unit})");

    /// <summary>Levels that are all numbers or truth values can stand for those in an expression.</summary>
    public ColumnFormat Format =>
        Type switch
        {
            VariableType.Number => ColumnFormat.Number,
            VariableType.Date => new(CellKind.Date),
            VariableType.Category when Levels.TrueForAll(IsNumber) || Booleans.AreAll(Levels) => new(CellKind.Code),
            _ => ColumnFormat.Text,
        };

    public ValueKind Kind => Expression.KindOf(new(Name, ColumnRole.Input, Format));

    public string Range => $"from {Spell(Low)} to {Spell(High)}";

    /// <summary>The one spelling by which a value is matched with a level, so that 1.0 is 1.</summary>
    public static string KeyOf(string value) => Cells.Label.Of(Accents.Compose(value.Trim()).ToString()).Name;

    public bool Allows(double number) => number >= Low && number <= High && Math.Abs(number) <= Limits.Magnitude;

    /// <summary>The position of a level, or −1.</summary>
    public int PositionOf(string value) => Levels.FindIndex(level => KeyOf(level) == KeyOf(value));

    /// <summary>The same for a computed value, where TRUE and FALSE also stand for levels such as yes and no.</summary>
    public int PositionOfComputed(string value) =>
        PositionOf(value) is var position && position < 0 && value is "TRUE" or "FALSE" && Booleans.AreAll(Levels)
            ? Levels.FindIndex(level => Booleans.Parse(level) == Booleans.Parse(value))
            : position;

    /// <summary>A number or a date of this variable, as a user writes it.</summary>
    public string Spell(double value) =>
        Type == VariableType.Date && value is >= TypedCells.FirstDay and <= TypedCells.LastDay
            ? TypedCells.Of(DateOnly.FromDayNumber((int)Math.Floor(value) - TypedCells.FirstDay))
            : Expression.Spell(value);

    private static bool IsNumber(string level) => Cells.Label.Of(level).IsNumber;
}

/// <summary>An expression that gives a variable's value in each row.</summary>
internal sealed class Derivation
{
    /// <exception cref="InputException">It has a mistake.</exception>
    public Derivation(string name, string text)
    {
        Source = new(name, text);
        Syntax = Parser.ParseExpression(Source);
        ExpressionCompiler.WithoutTable(Source).Compile(Syntax);
    }

    public SourceText Source { get; }

    public Syntax Syntax { get; }
}
