using System.Globalization;

namespace Dvr.Cells;

/// <summary>Recognises the currency or the unit that is written beside a number, and gives it one spelling.</summary>
internal static class Units
{
    private const int MaxLength = 12;

    private const string CurrencyCodes =
        "AED ARS AUD BDT BGN BRL CAD CHF CLP CNY COP CZK DKK EGP EUR GBP HKD HUF IDR ILS INR ISK JPY KES KRW MXN MYR "
        + "NGN NOK NZD PEN PHP PKR PLN RMB RON RUB SAR SEK SGD THB TRY TWD UAH USD VND ZAR kr Kč zł Ft "
        + "lei Rs Rp RM Fr 円 元";

    private const string Measures =
        "% ‰ °C °F ° mg g kg lb oz ton tonne mm cm m km in inch ft mi mile m2 m² sqft ha ml cl dl l gal ms s sec min "
        + "minute h hr hour day week wk month mo year yr mph km/h kph kb mb gb tb kwh mwh kw hp cent mg/dl mmol/l mmhg";

    private static readonly HashSet<string> Currencies = [.. CurrencyCodes.Split(' ')];
    private static readonly HashSet<string> KnownMeasures = new(Measures.Split(' '), StringComparer.OrdinalIgnoreCase);

    /// <summary>Whether it is a sign such as € or R$, or a code such as CHF.</summary>
    public static bool IsCurrency(string unit) => Currencies.Contains(unit) || HasCurrencySign(unit);

    /// <summary>Other letters after a number may be a unit too, but may as well belong to a code, as in 3rd.</summary>
    public static bool IsKnown(string unit) => IsCurrency(unit) || KnownMeasures.Contains(unit);

    /// <summary>The currency in its one spelling, or null if the text is none.</summary>
    public static string? Currency(ReadOnlySpan<char> text)
    {
        var name = text.TrimEnd('.') switch
        {
            "$" or "US$" or "USD" => "$",
            "€" or "EUR" => "€",
            "£" or "GBP" => "£",
            "₹" or "INR" => "₹",
            var other => other.Length <= 4 ? other.ToString() : "",
        };
        return IsCurrency(name) ? name : null;
    }

    /// <summary>The currency or unit in its one spelling, or null if the text cannot be one.</summary>
    /// <param name="text">What follows the number.</param>
    /// <param name="isSpaced">Whether a space stands between them.</param>
    public static string? AfterNumber(ReadOnlySpan<char> text, bool isSpaced)
    {
        if (Currency(text) is { } currency)
        {
            return currency;
        }

        text = text.TrimEnd('.');
        if (text.Length is 0 or > MaxLength || !HasOnlyUnitCharacters(text))
        {
            return null;
        }

        // A single letter that touches the number, as in 12B, more likely belongs to a code.
        var isKnown = KnownMeasures.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(text, out var known);
        if (text is [var letter] && char.IsLetter(letter) && !isSpaced && !(isKnown && char.IsLower(letter)))
        {
            return null;
        }

        if (isKnown)
        {
            return known;
        }

        var isPlural = text is [_, _, .., 's'];
        return (isPlural ? text[..^1] : text).ToString().ToLowerInvariant();
    }

    private static bool HasCurrencySign(string text)
    {
        var signs = text.Count(letter => char.GetUnicodeCategory(letter) == UnicodeCategory.CurrencySymbol);
        return signs == 1 && text.Count(char.IsAsciiLetterUpper) == text.Length - 1;
    }

    private static bool HasOnlyUnitCharacters(ReadOnlySpan<char> text)
    {
        // A 2 or 3 at the end is a power, as in kg/m2.
        foreach (var character in text is [.. var rest, 'm', '2' or '3'] ? rest : text)
        {
            if (!char.IsLetter(character) && character is not ('%' or '‰' or '°' or '/' or '²' or '³'))
            {
                return false;
            }
        }

        return true;
    }
}
