using System.Runtime.CompilerServices;
using Dvr.Numerics;
using Dvr.Options;

namespace Dvr.Cells;

/// <summary>Tells whether a cell stands for a missing value.</summary>
internal sealed class MissingMarks
{
    private static readonly string[] Always = ["", "NA", "N/A", "#N/A", "?", "null", "NaN", @"\N", "<NA>", "NaT"];

    /// <summary>
    /// What Stata, SAS, SPSS and Excel write for a missing value. The second rules took these for values among words.
    /// </summary>
    private static readonly string[] OfPrograms =
    [
        ".",
        "..",
        "._",
        "#NULL!",
        "#DIV/0!",
        "#VALUE!",
        "#NUM!",
        "#REF!",
        "#NAME?",
        .. Enumerable.Range('a', 26).Select(letter => $".{(char)letter}"),
    ];

    /// <summary>Among words, one of these can be a value like any other.</summary>
    private static readonly HashSet<string> Placeholders = new(StringComparer.OrdinalIgnoreCase)
    {
        ".",
        "..",
        "...",
        "…",
        "-",
        "--",
        "---",
        "–",
        "—",
        "−",
        "None",
        "nil",
        "missing",
        "n.a.",
        "n.a",
        "n/d",
        "(null)",
        "undefined",
        "#NULL!",
        "#DIV/0!",
        "#VALUE!",
        "#NUM!",
        "#REF!",
    };

    private readonly HashSet<string>.AlternateLookup<ReadOnlySpan<char>> _marks;
    private readonly double[] _numbers;

    /// <param name="declared">The user's own marks. One that is a number matches however the number is spelled.</param>
    /// <param name="rules">The rules of the run.</param>
    public MissingMarks(IEnumerable<string> declared, CellRules rules)
    {
        Declared = [.. declared.Select(mark => mark.Trim()).Distinct()];
        var marks = new HashSet<string>(
            [.. Always, .. rules == CellRules.Third ? OfPrograms : [], .. Declared],
            StringComparer.OrdinalIgnoreCase
        );
        _marks = marks.GetAlternateLookup<ReadOnlySpan<char>>();
        _numbers = [.. Declared.Select(mark => CellText.Number(mark, DecimalMark.Point)).Where(double.IsFinite)];
    }

    public List<string> Declared { get; }

    /// <summary>Whether the text is missing if it stands among numbers, dates, codes or truth values.</summary>
    public static bool IsPlaceholder(ReadOnlySpan<char> text) =>
        Placeholders.GetAlternateLookup<ReadOnlySpan<char>>().Contains(text);

    /// <summary>Whether the text counts as missing among words, but could be a value there.</summary>
    public static bool IsDoubtfulAmongWords(ReadOnlySpan<char> text) => text is ['.' or '#', ..] && text is not "#N/A";

    /// <summary>Whether the text counts as missing among numbers, but could mean zero.</summary>
    public static bool MayMeanZero(ReadOnlySpan<char> text) =>
        text.Equals("none", StringComparison.OrdinalIgnoreCase)
        || text.Equals("nil", StringComparison.OrdinalIgnoreCase);

    /// <summary>Whether the text is missing in a column of any kind.</summary>
    [MethodImpl(Jit.Inline)]
    public bool IsMissing(ReadOnlySpan<char> text)
    {
        if (Declared.Count == 0)
        {
            // Most cells are numbers, and no usual mark ends with a digit.
            return text is not [.., >= '0' and <= '9'] && _marks.Contains(text);
        }

        return _marks.Contains(text) || IsDeclaredNumber(text);
    }

    [MethodImpl(Jit.Inline)]
    public bool IsDeclared(double number) => _numbers.Length > 0 && _numbers.Contains(number);

    public bool IsDeclared(WrittenNumber number) => IsDeclared(number.Under(DecimalMark.Point));

    private bool IsDeclaredNumber(ReadOnlySpan<char> text) =>
        _numbers.Length > 0 && NumberText.TryParse(text, out var number) && IsDeclared(number);
}
