using System.Text;
using System.Text.Json;

namespace Dvr.Files;

/// <summary>
/// A value in a settings file, with its line. It has text, items or fields. With none of them it is null.
/// </summary>
internal sealed record HoconValue(
    int Line,
    string? Text = null,
    List<HoconValue>? Items = null,
    List<(string Key, HoconValue Value)>? Fields = null
);

/// <summary>
/// Reads the part of HOCON that settings need, and refuses includes and substitutions. Akka's parser is not used, since
/// it accepts unbalanced braces and a missing "=" in silence, and knows no line numbers.
/// </summary>
internal sealed class HoconParser(string file, string text)
{
    private const int MaxNesting = 20;
    private const char EndOfText = '\0';

    private int _position;
    private int _line = 1;

    private char Next => _position < text.Length ? text[_position] : EndOfText;

    private bool IsAtComment => Next == '#' || text.AsSpan(_position).StartsWith("//");

    public HoconValue Parse()
    {
        SkipBlanks(acrossLines: true);
        var root = Next == '{' ? ReadValue(depth: 0) : new HoconValue(1, Fields: ReadFields(depth: 0));
        SkipBlanks(acrossLines: true);
        if (Next == '}')
        {
            throw Error("this } closes nothing; remove it, or add the { that it belongs to.");
        }

        if (_position < text.Length)
        {
            throw Error("there is text after the last }; move it inside.");
        }

        return root;
    }

    private List<(string, HoconValue)> ReadFields(int depth)
    {
        var fields = new List<(string, HoconValue)>();
        SkipBlanks(acrossLines: true);
        while (Next is not ('}' or EndOfText))
        {
            fields.Add(ReadField(depth));
            EndItem(closer: '}');
        }

        return fields;
    }

    /// <summary>A dotted key such as <c>a.b = 1</c> is read as <c>a { b = 1 }</c>.</summary>
    private (string Key, HoconValue Value) ReadField(int depth)
    {
        List<string> keys = [ReadKey()];
        while (TryTake('.'))
        {
            keys.Add(ReadKey());
        }

        var line = _line;
        SkipAssignment(keys, line);
        var value = ReadValue(depth + keys.Count) with { Line = line };
        for (var k = keys.Count - 1; k > 0; k--)
        {
            value = new(line, Fields: [(keys[k], value)]);
        }

        return (keys[0], value);
    }

    /// <summary>A key is followed by "=" or ":", which may be left out before an object.</summary>
    private void SkipAssignment(List<string> keys, int line)
    {
        SkipBlanks(acrossLines: false);
        if (TryTake('=') || TryTake(':'))
        {
            SkipBlanks(acrossLines: false);
            return;
        }

        SkipBlanks(acrossLines: true);
        if (Next != '{')
        {
            var cause = keys is ["include"]
                ? "include is not supported; put the settings in this file."
                : "a key needs = and a value; add them.";
            throw new InputException(file, line, cause, string.Join('.', keys));
        }
    }

    private HoconValue ReadValue(int depth)
    {
        if (depth > MaxNesting)
        {
            throw Error("the settings are nested too deeply; flatten them.");
        }

        return Next switch
        {
            '{' => ReadObject(depth),
            '[' => ReadList(depth),
            '"' => new(_line, ReadQuoted()),
            _ => ReadUnquoted(),
        };
    }

    private HoconValue ReadObject(int depth)
    {
        var line = _line;
        _position++;
        var fields = ReadFields(depth);
        if (!TryTake('}'))
        {
            throw new InputException(file, line, "this { is never closed; add a }.");
        }

        return new(line, Fields: fields);
    }

    private HoconValue ReadList(int depth)
    {
        var line = _line;
        _position++;
        var items = new List<HoconValue>();
        SkipBlanks(acrossLines: true);
        while (Next is not (']' or '}' or EndOfText))
        {
            items.Add(ReadValue(depth + 1));
            EndItem(closer: ']');
        }

        if (!TryTake(']'))
        {
            throw new InputException(file, line, "this [ is never closed; add a ].");
        }

        return new(line, Items: items);
    }

    private HoconValue ReadUnquoted()
    {
        var word = ReadUntilAnyOf(",{}[]=\"\n").Trim();
        if (word.EndsWith('$') && Next == '{')
        {
            throw Error("substitutions such as ${NAME} are not supported; write the value.");
        }

        if (word.Length == 0)
        {
            throw Error("a value is missing; add one, or write null for the default.");
        }

        return new(_line, word == "null" ? null : word);
    }

    private void EndItem(char closer)
    {
        SkipBlanks(acrossLines: false);
        if (Next != closer && Next is not (',' or '\n' or '}' or EndOfText))
        {
            throw Error("a value must end with a comma or a new line; put it in quotes if this is part of it.");
        }

        SkipBlanks(acrossLines: true);
        TryTake(',');
        SkipBlanks(acrossLines: true);
    }

    private string ReadKey()
    {
        if (Next == '"')
        {
            return ReadQuoted();
        }

        var key = ReadUntilAnyOf(".:=,{}[]\" \t\r\n");
        if (key.Length == 0)
        {
            throw Error("a key should stand here; check the brackets and commas.");
        }

        return key;
    }

    private string ReadUntilAnyOf(string ends)
    {
        var start = _position;
        while (Next != EndOfText && !ends.Contains(Next, StringComparison.Ordinal) && !IsAtComment)
        {
            _position++;
        }

        return text[start.._position];
    }

    /// <summary>A quoted string has the escapes of JSON.</summary>
    private string ReadQuoted()
    {
        var start = _position;
        _position++;
        while (!TryTake('"'))
        {
            if (Next is '\n' or EndOfText)
            {
                throw Error("a quote is not closed; add one.");
            }

            var length = Next == '\\' ? 2 : 1;
            _position = Math.Min(text.Length, _position + length);
        }

        try
        {
            var reader = new Utf8JsonReader(Encoding.UTF8.GetBytes(text[start.._position]));
            reader.Read();
            return reader.GetString()!;
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            throw Error(@"a backslash in quotes starts an escape; write \\ or / in a path.");
        }
    }

    /// <summary>Skips white space and comments.</summary>
    private void SkipBlanks(bool acrossLines)
    {
        var isInComment = false;
        while (Next != EndOfText && (acrossLines || Next != '\n'))
        {
            isInComment |= IsAtComment;
            if (!isInComment && !char.IsWhiteSpace(Next))
            {
                return;
            }

            if (Next == '\n')
            {
                _line++;
                isInComment = false;
            }

            _position++;
        }
    }

    private bool TryTake(char wanted)
    {
        if (Next != wanted)
        {
            return false;
        }

        _position++;
        return true;
    }

    private InputException Error(string cause) => new(file, _line, cause);
}
