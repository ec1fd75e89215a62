using System.Text.Encodings.Web;
using System.Text.Json;
using Dvr.Common;
using Dvr.Files;
using Dvr.Options;

namespace Dvr.Plans;

/// <summary>
/// The keys between two braces in a plan, a map or a policy. Objects of the same name merge, as in HOCON. Any other
/// key that stands twice is a mistake, and every mistake names its line.
/// </summary>
internal sealed class Section
{
    private readonly OrderedDictionary<string, HoconValue> _values = [];

    private Section(string file, string name, HoconValue value)
    {
        File = file;
        Name = name;
        Line = value.Line;
        foreach (var (key, own) in value.Fields ?? throw Error($"{name} holds other keys; write them inside {{ }}."))
        {
            _values[key] = (_values.GetValueOrDefault(key), own) switch
            {
                (null, _) => own,
                ({ Fields: { } earlier } first, { Fields: { } later }) => first with
                {
                    Fields = [.. earlier, .. later],
                },
                var (first, _) => throw new InputException(
                    file,
                    own.Line,
                    Invariant($"{key} is also in line {first.Line}; keep one.")
                ),
            };
        }
    }

    public string File { get; }

    public string Name { get; }

    public int Line { get; }

    public IReadOnlyList<string> Keys => _values.Keys;

    public static Section Parse(string file, string text) => new(file, "the file", new HoconParser(file, text).Parse());

    /// <summary>Whether a key is there, and is not null.</summary>
    public bool Has(string key) =>
        _values.GetValueOrDefault(key) is not (null or { Text: null, Items: null, Fields: null });

    public int LineOf(string key) => _values.GetValueOrDefault(key)?.Line ?? Line;

    public bool IsObject(string key) => _values.GetValueOrDefault(key)?.Fields is not null;

    /// <summary>Refuses every other key.</summary>
    public Section Allow(params string[] keys) =>
        Keys.Except(keys).FirstOrDefault() is { } unknown
            ? throw Error(
                unknown,
                $"{Name} has no key '{unknown}'; did you mean {SpellingSuggestion.Nearest(unknown, keys)}?"
            )
            : this;

    /// <summary>
    /// The object of one variable. HOCON takes a dot in a name for a path, which gives an unknown key.
    /// </summary>
    public Section Variable(string name, params string[] keys)
    {
        var own = Object(name);
        return
            own.Keys.Except(keys).FirstOrDefault(own.IsObject) is { } rest
            && !keys.Any(key => SpellingSuggestion.IsNear(rest, key))
            ? throw own.Error(rest, $"{name} has no key '{rest}'; put a name with a dot in quotes.")
            : own.Allow(keys);
    }

    /// <summary>The object under a key. It is empty if the key is absent.</summary>
    public Section Object(string key) => new(File, key, Has(key) ? _values[key] : new(Line, Fields: []));

    public Section RequiredObject(string key) =>
        Has(key) ? Object(key) : throw Error($"{Name} needs {key} {{ … }}; add it.");

    public string? Text(string key) =>
        Has(key) ? _values[key].Text ?? throw Error(key, $"{key} takes one value, not a list or an object.") : null;

    /// <summary>The items of a list, each with its own line. A single value is a list of one.</summary>
    public List<(string Text, int Line)> Items(string key)
    {
        var items = Has(key) ? _values[key].Items ?? [_values[key]] : [];
        return items.ConvertAll(item =>
            (
                item.Text
                    ?? throw new InputException(
                        File,
                        item.Line,
                        $"{key} takes plain values, not null, lists or objects."
                    ),
                item.Line
            )
        );
    }

    public List<string> List(string key) => Items(key).ConvertAll(item => item.Text);

    /// <summary>A value as an option reads it. An object becomes items of the form NAME=VALUE.</summary>
    public SettingValue? Setting(string key, bool isList = false)
    {
        if (!Has(key))
        {
            return null;
        }

        string[] items = (isList, _values[key]) switch
        {
            (false, _) => [Text(key)!],
            (_, { Text: { } text }) => text.Split(','),
            (_, { Fields: not null }) => [.. Object(key).Keys.Select(name => $"{name}={Object(key).Text(name)}")],
            _ => [.. List(key)],
        };
        return new(items, Invariant($"{File}, line {LineOf(key)}: {key}"));
    }

    /// <summary>Sets those of some options that this section has.</summary>
    public TOptions Bind<TOptions>(TOptions options, IEnumerable<OptionSpec<TOptions>> specs) =>
        specs.Aggregate(options, (soFar, spec) =>
            Setting(spec.Name, spec.IsList) is { } given ? spec.Set(soFar, given) : soFar
        );

    /// <summary>This section with all keys of another that it lacks, and without one key of its own.</summary>
    public Section Inherit(Section parent, string without)
    {
        var fields = parent._values.ExceptBy(Keys, pair => pair.Key).Concat(_values.Where(pair => pair.Key != without));
        return new(File, Name, new(Line, Fields: [.. fields.Select(pair => (pair.Key, pair.Value))]));
    }

    /// <summary>Its keys on one line, in a spelling that does not depend on the layout of the file.</summary>
    public string Spell(params string[] without) =>
        Spell(new HoconValue(Line, Fields: [.. Keys.Except(without).Where(Has).Select(key => (key, _values[key]))]));

    /// <summary>A word as it must be written in such a file.</summary>
    public static string Quote(string word) =>
        word is not ("" or "null") && word.All(letter => char.IsLetterOrDigit(letter) || letter is '_' or '-')
            ? word
            : $"\"{JsonEncodedText.Encode(word, JavaScriptEncoder.UnsafeRelaxedJsonEscaping)}\"";

    public static string Spell(IEnumerable<string> list) => $"[{string.Join(", ", list.Select(QuoteValue))}]";

    /// <summary>The same for a value, in which a number needs no quotes.</summary>
    public static string QuoteValue(string value) =>
        SettingValue.ParseNumber(value) is null || value.Any(char.IsWhiteSpace) ? Quote(value) : value;

    public InputException Error(string cause) => new(File, Line, cause);

    public InputException Error(string key, string cause) => new(File, LineOf(key), cause);

    /// <summary>Does some work, and gives any error that names no file this line.</summary>
    public T At<T>(int line, Func<T> work)
    {
        try
        {
            return work();
        }
        catch (InputException error) when (error.File is null)
        {
            throw new InputException(File, line, error);
        }
    }

    private static string Spell(HoconValue value)
    {
        var fields = value
            .Fields?.OrderBy(field => field.Key, StringComparer.Ordinal)
            .Select(field => $"{Quote(field.Key)} = {Spell(field.Value)}");
        return value switch
        {
            { Text: { } text } => QuoteValue(text),
            { Items: { } items } => $"[{string.Join(", ", items.Select(Spell))}]",
            _ => fields is null ? "null" : $"{{ {string.Join(", ", fields)} }}",
        };
    }
}
