namespace Dvr.Cells;

/// <summary>Writes a letter and its accent as one character, as most programs do and some on macOS do not.</summary>
/// <remarks>
/// <see cref="string.Normalize()"/> does nothing in a program that runs without ICU, as the tool does. With a table of
/// our own, the tool and every user of the library get the same categories.
/// </remarks>
internal static class Accents
{
    private const char FirstCombiningMark = '\u0300';
    private const char FirstHangulSyllable = '\uAC00';
    private const int HangulVowels = 21;
    private const int HangulEndings = 28;

    private static readonly Lazy<Dictionary<(char Letter, char Mark), char>> Compositions = new(LoadCompositions);

    public static ReadOnlySpan<char> Compose(ReadOnlySpan<char> text)
    {
        if (!text.ContainsAnyInRange(FirstCombiningMark, char.MaxValue))
        {
            return text;
        }

        var composed = new char[text.Length];
        var length = 0;
        foreach (var character in text)
        {
            if (length > 0 && Join(composed[length - 1], character) is { } joined)
            {
                composed[length - 1] = joined;
            }
            else
            {
                composed[length++] = character;
            }
        }

        return composed.AsSpan(0, length);
    }

    /// <summary>Korean syllables are composed by a formula, and all other letters by the table.</summary>
    private static char? Join(char letter, char mark)
    {
        if (letter is >= '\u1100' and <= '\u1112' && mark is >= '\u1161' and <= '\u1175')
        {
            var syllable = ((letter - '\u1100') * HangulVowels) + (mark - '\u1161');
            return (char)(FirstHangulSyllable + (syllable * HangulEndings));
        }

        var isSyllable = letter is >= FirstHangulSyllable and <= '\uD7A3';
        if (isSyllable && (letter - FirstHangulSyllable) % HangulEndings == 0 && mark is >= '\u11A8' and <= '\u11C2')
        {
            return (char)(letter + (mark - '\u11A7'));
        }

        return Compositions.Value.TryGetValue((letter, mark), out var composed) ? composed : null;
    }

    private static Dictionary<(char Letter, char Mark), char> LoadCompositions()
    {
        using var reader = new StreamReader(typeof(Accents).Assembly.GetManifestResourceStream("compositions.txt")!);
        _ = reader.ReadLine();
        var entries = reader.ReadToEnd().Split([' ', '\r', '\n'], StringSplitOptions.RemoveEmptyEntries);
        var triples = entries.Select(entry =>
            Array.ConvertAll(entry.Split('+', '='), hex => (char)Convert.ToUInt16(hex, 16))
        );
        return triples.ToDictionary(triple => (triple[0], triple[1]), triple => triple[2]);
    }
}

/// <summary>
/// Writes the digits, letters and signs of full width, which East Asian keyboards type, as the plain ones.
/// </summary>
internal static class FullWidth
{
    private const char First = '\uFF01';
    private const char Last = '\uFF5E';
    private const char Space = '\u3000';

    public static ReadOnlySpan<char> Fold(ReadOnlySpan<char> text)
    {
        if (!text.ContainsAnyInRange(First, Last) && !text.Contains(Space))
        {
            return text;
        }

        return Array.ConvertAll(text.ToArray(), character => character switch
            {
                >= First and <= Last => (char)(character - First + '!'),
                Space => ' ',
                _ => character,
            });
    }
}
