using System.Text;
using System.Text.Json;

namespace Dvr.Settings;

/// <summary>A value in a settings file, with its line: text, a list, an object, or with none of them null.</summary>
internal sealed record HoconValue(int Line, string? Text = null, List<HoconValue>? Items = null, List<(string Key, HoconValue Value)>? Fields = null);

/// <summary>
/// Reads the part of HOCON that settings need. Akka's parser takes unbalanced braces and a missing "=" in silence and knows no line numbers,
/// and a check strict enough to stand in front of it has read the values already. Includes and substitutions are refused.
/// </summary>
internal sealed class HoconParser(string file, string text)
{
    private const int DeepestNesting = 20;

    private int _at;
    private int _line = 1;

    private char Next => _at < text.Length ? text[_at] : '\0';

    private bool AtComment => Next == '#' || text.AsSpan(_at).StartsWith("//");

    public HoconValue Parse()
    {
        SkipBlanks(lines: true);
        var root = Next == '{' ? Value(0) : new(1, Fields: Fields(0));
        SkipBlanks(lines: true);
        return _at == text.Length ? root : throw Refuse(Next == '}'
            ? "this } closes nothing; remove it, or add the { that it belongs to."
            : "there is text after the last }; move it inside.");
    }

    private List<(string, HoconValue)> Fields(int depth)
    {
        var fields = new List<(string, HoconValue)>();
        for (SkipBlanks(lines: true); Next is not ('}' or '\0'); EndItem('}'))
        {
            List<string> path = [Name()];
            while (Take('.'))
            {
                path.Add(Name());
            }

            var line = _line;
            SkipBlanks(lines: false);
            if (!Take('=') && !Take(':'))
            {
                SkipBlanks(lines: true);
                if (Next != '{')
                {
                    var cause = path is ["include"] ? "include is not supported; put the settings in this file." : "a key needs = and a value; add them.";
                    throw new InputException(file, line, cause, string.Join('.', path));
                }
            }

            SkipBlanks(lines: false);
            var value = Value(depth + path.Count) with { Line = line };
            fields.Add((path[0], path.Skip(1).Reverse().Aggregate(value, (inner, key) => new(line, Fields: [(key, inner)]))));
        }

        return fields;
    }

    private HoconValue Value(int depth)
    {
        var line = depth <= DeepestNesting ? _line : throw Refuse("the settings are nested too deeply; flatten them.");
        if (Take('{'))
        {
            var fields = Fields(depth);
            return Take('}') ? new(line, Fields: fields) : throw new InputException(file, line, "this { is never closed; add a }.");
        }

        if (Take('['))
        {
            var items = new List<HoconValue>();
            for (SkipBlanks(lines: true); Next is not (']' or '}' or '\0'); EndItem(']'))
            {
                items.Add(Value(depth + 1));
            }

            return Take(']') ? new(line, Items: items) : throw new InputException(file, line, "this [ is never closed; add a ].");
        }

        if (Next == '"')
        {
            return new(line, Quoted());
        }

        var word = Until(",{}[]=\"\n").Trim();
        return word.EndsWith('$') && Next == '{' ? throw Refuse("substitutions such as ${NAME} are not supported; write the value.")
            : word.Length == 0 ? throw Refuse("a value is missing; add one, or write null for the default.")
            : new(line, word == "null" ? null : word);
    }

    private void EndItem(char closer)
    {
        SkipBlanks(lines: false);
        if (Next != closer && Next is not (',' or '\n' or '}' or '\0'))
        {
            throw Refuse("a value must end with a comma or a new line; put it in quotes if this is part of it.");
        }

        SkipBlanks(lines: true);
        Take(',');
        SkipBlanks(lines: true);
    }

    private string Name() => Next == '"'
        ? Quoted()
        : Until(".:=,{}[]\" \t\r\n") is { Length: > 0 } name ? name : throw Refuse("a key should stand here; check the brackets and commas.");

    private string Until(string ends)
    {
        var start = _at;
        while (Next != '\0' && !ends.Contains(Next, StringComparison.Ordinal) && !AtComment)
        {
            _at++;
        }

        return text[start.._at];
    }

    private string Quoted()
    {
        var start = _at++;
        while (!Take('"'))
        {
            _at = Next is '\n' or '\0' ? throw Refuse("a quote is not closed; add one.") : Math.Min(text.Length, _at + (Next == '\\' ? 2 : 1));
        }

        try
        {
            var reader = new Utf8JsonReader(Encoding.UTF8.GetBytes(text[start.._at]));
            reader.Read();
            return reader.GetString()!;
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            throw Refuse(@"a backslash in quotes starts an escape; write \\ or / in a path.");
        }
    }

    private void SkipBlanks(bool lines)
    {
        for (var inComment = false; Next != '\0' && (lines || Next != '\n') && ((inComment |= AtComment) || char.IsWhiteSpace(Next)); _at++)
        {
            (_line, inComment) = Next == '\n' ? (_line + 1, false) : (_line, inComment);
        }
    }

    private bool Take(char wanted)
    {
        var found = Next == wanted;
        _at += found ? 1 : 0;
        return found;
    }

    private InputException Refuse(string cause) => new(file, _line, cause);
}
