using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace Dvr.Formulas;

internal enum TokenKind
{
    Number,
    Text,
    Word,

    /// <summary>A column's name between backticks.</summary>
    QuotedName,

    Symbol,
    End,
}

internal sealed record Token(TokenKind Kind, string Value, int At)
{
    public bool Is(string symbol) => Kind == TokenKind.Symbol && Value == symbol;
}

/// <summary>Cuts a formula into numbers, names, quoted texts and symbols.</summary>
internal static partial class Lexer
{
    private static readonly string[] Symbols =
    [
        "%in%",
        "==",
        "!=",
        "<=",
        ">=",
        .. "+-*/^:<>&|!~(),=".Select(char.ToString),
    ];

    public static bool IsNameLetter(char letter) =>
        char.IsLetterOrDigit(letter)
        || letter is '_' or '.'
        || char.GetUnicodeCategory(letter) is UnicodeCategory.NonSpacingMark or UnicodeCategory.SpacingCombiningMark;

    /// <summary>The tokens, of which the last is the end.</summary>
    public static List<Token> Read(SourceText source)
    {
        var tokens = new List<Token>();
        var text = source.Text;
        for (var at = 0; at < text.Length; )
        {
            if (char.IsWhiteSpace(text[at]))
            {
                at++;
                continue;
            }

            (var token, at) = text[at] is '"' or '\'' or '`' ? ReadQuoted(source, at) : ReadPlain(source, at);
            tokens.Add(token);
        }

        tokens.Add(new(TokenKind.End, "", text.Length));
        return tokens;
    }

    private static (Token Token, int End) ReadPlain(SourceText source, int at)
    {
        var text = source.Text;
        if (Number().Match(text, at) is { Success: true } number)
        {
            return (new(TokenKind.Number, number.Value, at), at + number.Length);
        }

        var end = at;
        while (end < text.Length && IsNameLetter(text[end]))
        {
            end++;
        }

        if (end > at)
        {
            return (new(TokenKind.Word, text[at..end], at), end);
        }

        var symbol = Array.Find(Symbols, known => text.AsSpan(at).StartsWith(known, StringComparison.Ordinal))
            ?? throw source.Error(
                at,
                "this character has no meaning here",
                "put an odd column name between backticks."
            );
        return (new(TokenKind.Symbol, symbol, at), at + symbol.Length);
    }

    /// <summary>A backslash lets the next character stand for itself.</summary>
    private static (Token Token, int End) ReadQuoted(SourceText source, int at)
    {
        var text = source.Text;
        var value = new StringBuilder();
        for (var next = at + 1; next < text.Length; next++)
        {
            if (text[next] == text[at])
            {
                return (new(text[at] == '`' ? TokenKind.QuotedName : TokenKind.Text, value.ToString(), at), next + 1);
            }

            next += text[next] == '\\' && next + 1 < text.Length ? 1 : 0;
            value.Append(text[next]);
        }

        throw source.Error(at, "this quotation is never closed");
    }

    [GeneratedRegex(@"\G([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")]
    private static partial Regex Number();
}
