using System.Buffers;
using Dvr.Common;
using Dvr.Files;

namespace Dvr.Formats.Statistics;

/// <summary>How a Stata variable is stored.</summary>
internal enum StataKind
{
    Text,

    /// <summary>A reference to a text that comes after the rows, which Stata calls strL.</summary>
    LongText,
    Byte,
    Int,
    Long,
    Float,
    Double,
}

internal readonly record struct StataType(StataKind Kind, int Bytes);

/// <summary>
/// All of a Stata file but its rows, in the formats 114 to 119. Stata's manual describes them under "dta".
/// </summary>
internal sealed class StataDictionary
{
    /// <summary>The letters of a display format that show a year, a month or a day.</summary>
    private static readonly SearchValues<char> DateLetters = SearchValues.Create("YyCcNnDdJj");

    private const int FirstTagged = 117;

    /// <summary>From this up, a labelled code is one of the missing values.</summary>
    private const int FirstMissingCode = 2_147_483_621;

    private const int MaxLabelBytes = 32_000;

    private const long SecondsFrom1960To1970 = 3653L * TimeSpan.SecondsPerDay;

    private readonly BinaryInput _input;

    public StataDictionary(string file, BinaryInput input)
    {
        _input = input;
        var columns = input.TrySkip("<stata_dta>") ? ReadTaggedHeader(file) : ReadPlainHeader(file);
        Types = Array.ConvertAll(Section("variable_types", columns, IsTagged ? 2 : 1), TypeOf);
        Variables = Array.ConvertAll(Section("varnames", columns, NameBytes), name => new StoredVariable(Text(name)));
        Section("sortlist", columns + 1, Release == 119 ? 4 : 2);
        var formats = Section("formats", columns, IsUnicode ? 57 : 49);
        var labelNames = Section("value_label_names", columns, NameBytes);
        Section("variable_labels", columns, IsUnicode ? 321 : 81);
        SkipCharacteristics();

        Tag("<data>");
        FirstRowAt = input.Stream.Position;
        RowBytes = Types.Sum(type => type.Bytes);
        input.Skip(Rows >= 0 && Rows <= input.Left / Math.Max(1, RowBytes) ? Rows * RowBytes : -1);
        Tag("</data><strls>");
        ReadLongTexts(file);
        Tag("</strls><value_labels>");
        var labels = ReadLabels();
        Tag("</value_labels></stata_dta>");

        foreach (var (column, variable) in Variables.Index().Where(each => Types[each.Index].Kind >= StataKind.Byte))
        {
            variable.Labels = labels.GetValueOrDefault(Text(labelNames[column])) ?? [];
            ApplyFormat(variable, Text(formats[column]));
        }
    }

    public int Release { get; private set; }

    public long Rows { get; private set; }

    public long FirstRowAt { get; }

    public int RowBytes { get; }

    public StataType[] Types { get; }

    public StoredVariable[] Variables { get; }

    /// <summary>The long texts, by the variable and the row that first had each.</summary>
    public Dictionary<(long Variable, long Row), string> LongTexts { get; } = new() { [(0, 0)] = "" };

    private bool IsTagged => Release >= FirstTagged;

    private bool IsUnicode => Release >= 118;

    private int NameBytes => IsUnicode ? 129 : 33;

    /// <summary>Before Unicode, a file did not say its encoding, so all texts are decoded as a CSV file is.</summary>
    public static string Text(ReadOnlySpan<byte> bytes) => LineReader.Decode(BinaryInput.BeforeZero(bytes)).Trim();

    /// <summary>Stata counts days, weeks, months, quarters, half years or milliseconds from 1960.</summary>
    private static void ApplyFormat(StoredVariable variable, string format)
    {
        var rest = format.AsSpan().TrimStart("%-");
        if (
            rest is ['t', 'c' or 'C', _, ..]
            && !rest[2..].ContainsAny(DateLetters)
            && !rest.Contains("on", StringComparison.Ordinal)
        )
        {
            variable.UnitsInDay = TimeSpan.MillisecondsPerDay;
            return;
        }

        variable.ToSeconds = rest switch
        {
            ['d', ..] or ['t', 'd', ..] => days => (Math.Floor(days) * TimeSpan.SecondsPerDay) - SecondsFrom1960To1970,
            ['t', 'c' or 'C', ..] => milliseconds => (milliseconds / 1000) - SecondsFrom1960To1970,
            ['t', 'w', ..] => weeks =>
                StartOfMonth(12 * Math.Floor(weeks / 52))
                + (Math.Floor(weeks - (52 * Math.Floor(weeks / 52))) * 7 * TimeSpan.SecondsPerDay),
            ['t', 'm', ..] => StartOfMonth,
            ['t', 'q', ..] => quarters => StartOfMonth(3 * quarters),
            ['t', 'h', ..] => halves => StartOfMonth(6 * halves),
            _ => null,
        };

        static double StartOfMonth(double months) =>
            months is > -12 * 1900 and < 12 * 8000
                ? (DateTime.UnixEpoch.AddMonths((int)Math.Floor(months) - 120) - DateTime.UnixEpoch).TotalSeconds
                : double.NaN;
    }

    private void RequireKnownRelease(string file, bool isKnown)
    {
        if (!isKnown)
        {
            var cause = Invariant($"this is a Stata file of format {Release}, and dvr reads 114 to 119");
            throw new InputException(file, 0, $"{cause}; save it again with Stata's saveold, or export it as CSV.");
        }
    }

    /// <summary>Returns the number of variables.</summary>
    private long ReadPlainHeader(string file)
    {
        var start = _input.Bytes(4);
        Release = start[0];
        RequireKnownRelease(file, Release is 114 or 115);
        _input.IsBigEndian = start[1] == 1;
        var columns = _input.Unsigned(2);
        Rows = _input.Unsigned(4);

        // The file's label and its time follow.
        _input.Skip(81 + 18);
        return columns;
    }

    private long ReadTaggedHeader(string file)
    {
        _input.Expect("<header><release>");
        Release = int.Parse(_input.Bytes(3), System.Globalization.CultureInfo.InvariantCulture);
        _input.Expect("</release><byteorder>");
        RequireKnownRelease(file, Release is >= FirstTagged and <= 119);
        _input.IsBigEndian = _input.TrySkip("MSF");
        _input.Expect(_input.IsBigEndian ? "</byteorder><K>" : "LSF</byteorder><K>");
        var columns = _input.Unsigned(Release == 119 ? 4 : 2);
        _input.Expect("</K><N>");
        Rows = _input.Unsigned(IsUnicode ? 8 : 4);
        _input.Expect("</N><label>");
        _input.Skip(_input.Unsigned(IsUnicode ? 2 : 1));
        _input.Expect("</label><timestamp>");
        _input.Skip(_input.Unsigned(1));
        _input.Expect("</timestamp></header>");
        Section("map", count: 14, bytesEach: 8);
        return columns;
    }

    private void Tag(string tag) => _input.Expect(IsTagged ? tag : "");

    private byte[][] Section(string name, long count, int bytesEach)
    {
        Tag($"<{name}>");
        var fields = _input.Fields(count, bytesEach);
        Tag($"</{name}>");
        return fields;
    }

    private StataType TypeOf(byte[] code) =>
        (IsTagged, _input.Unsigned(code)) switch
        {
            (false, 251) or (true, 65530) => new(StataKind.Byte, 1),
            (false, 252) or (true, 65529) => new(StataKind.Int, 2),
            (false, 253) or (true, 65528) => new(StataKind.Long, 4),
            (false, 254) or (true, 65527) => new(StataKind.Float, 4),
            (false, 255) or (true, 65526) => new(StataKind.Double, 8),
            (_, 32768) => new(StataKind.LongText, 8),
            (_, >= 1 and <= 2045 and var length) => new(StataKind.Text, (int)length),
            _ => throw new InvalidDataException("a variable has no known type"),
        };

    private void SkipCharacteristics()
    {
        Tag("<characteristics>");
        while (IsTagged ? _input.TrySkip("<ch>") : !_input.TrySkip("\0\0\0\0\0"))
        {
            _input.Skip(IsTagged ? 0 : 1);
            _input.Skip(_input.Unsigned(4));
            Tag("</ch>");
        }

        Tag("</characteristics>");
    }

    private void ReadLongTexts(string file)
    {
        Limits.RequireMemory(
            IsTagged ? 4.0 * _input.Left : 0,
            $"reading the long texts of {file}",
            "drop those that are not needed"
        );
        while (IsTagged && _input.TrySkip("GSO"))
        {
            var key = (_input.Unsigned(4), _input.Unsigned(IsUnicode ? 8 : 4));

            // This byte says whether it ends with a zero.
            _input.Skip(1);
            LongTexts[key] = Text(_input.Bytes(_input.Unsigned(4)));
        }
    }

    private Dictionary<string, Dictionary<double, string>> ReadLabels()
    {
        var tables = new Dictionary<string, Dictionary<double, string>>();
        while (IsTagged ? _input.TrySkip("<lbl>") : _input.Left > 0)
        {
            // The table's length comes before its name, and padding after it.
            _input.Skip(4);
            var labels = tables[Text(_input.Bytes(NameBytes))] = [];
            _input.Skip(3);
            var count = _input.Unsigned(4);
            var textBytes = _input.Unsigned(4);
            var starts = _input.Fields(count, 4);
            var codes = _input.Fields(count, 4);
            var texts = _input.Bytes(textBytes);
            foreach (
                var (start, code) in starts.Zip(codes, (start, code) =>
                    (_input.Unsigned(start), (int)_input.Unsigned(code))
                )
            )
            {
                var rest =
                    start < texts.Length
                        ? texts.AsSpan((int)start)
                        : throw new InvalidDataException("a label lies outside its table");
                if (code < FirstMissingCode)
                {
                    labels[code] = Text(rest[..Math.Min(rest.Length, MaxLabelBytes)]);
                }
            }

            Tag("</lbl>");
        }

        return tables;
    }
}
