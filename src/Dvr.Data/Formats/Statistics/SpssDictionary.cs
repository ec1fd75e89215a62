using System.Globalization;
using System.Text;
using Dvr.Files;

namespace Dvr.Formats.Statistics;

/// <summary>A variable of an SPSS file, and where it lies in a row.</summary>
/// <param name="Variable">What its values mean.</param>
/// <param name="Width">The bytes of its text, or 0 for a number.</param>
/// <param name="FirstSlot">The first of its slots. A row is made of slots of eight bytes.</param>
internal sealed record SpssColumn(StoredVariable Variable, int Width, int FirstSlot);

/// <summary>
/// All of an SPSS file before its rows. PSPP's guide for developers describes it as the "system file format".
/// </summary>
internal sealed class SpssDictionary
{
    public const int SlotBytes = 8;

    /// <summary>A longer text is stored as several variables, which hold this many bytes of it each.</summary>
    public const int SegmentBytes = 255;

    /// <summary>SPSS counts seconds from the start of the Gregorian calendar.</summary>
    private const long SecondsBefore1970 = 141_428L * TimeSpan.SecondsPerDay;

    private readonly BinaryInput _input;

    /// <summary>The encoding comes last, so whatever has text waits until then.</summary>
    private readonly List<Action> _afterEncoding = [];

    private readonly Dictionary<int, byte[]> _extensions = [];
    private readonly Dictionary<int, SpssColumn> _bySlot = [];
    private readonly Encoding? _encoding;

    public SpssDictionary(BinaryInput input)
    {
        _input = input;

        // The signature and the name of the program come first. The next number is 2 or 3.
        input.Skip(4 + 60);
        input.IsBigEndian = input.Bytes(4)[0] == 0;
        input.Skip(4);
        Compression = input.Int();
        var weightSlot = input.Int() - 1;
        Rows = input.Int();
        Bias = input.Number(input.Bytes(SlotBytes));

        // The date, the time and the file's label follow, and padding.
        input.Skip(9 + 8 + 64 + 3);
        ReadRecords();

        _encoding = FindEncoding();
        _afterEncoding.ForEach(step => step());
        JoinSegments();
        UseLongNames();
        ReadLabelsOfLongTexts();
        ReadMissingLongTexts();
        Weight = _bySlot.GetValueOrDefault(weightSlot)?.Variable.Name;
    }

    /// <summary>0 for none, 1 for SPSS's own byte codes, and 2 for those inside zlib.</summary>
    public int Compression { get; }

    /// <summary>It is negative if the file does not say.</summary>
    public long Rows { get; }

    /// <summary>A byte code stands for itself less this.</summary>
    public double Bias { get; }

    public int Slots { get; private set; }

    public List<SpssColumn> Columns { get; } = [];

    /// <summary>The variable by which SPSS weights the rows, if there is one.</summary>
    public string? Weight { get; }

    public string Text(ReadOnlySpan<byte> bytes)
    {
        var text = BinaryInput.BeforeZero(bytes).TrimEnd((byte)' ');
        return (_encoding?.GetString(text) ?? LineReader.Decode(text)).Trim();
    }

    private static int Padded(int length, int unit) => (length + unit - 1) / unit * unit;

    private static void ApplyFormat(StoredVariable variable, int type)
    {
        // The first are DATE, DATETIME, ADATE, JDATE, MOYR, QYR, WKYR, EDATE, SDATE and YMDHMS.
        if (type is 20 or 22 or 23 or 24 or 28 or 29 or 30 or 38 or 39 or 41)
        {
            variable.ToSeconds = seconds => seconds - SecondsBefore1970;
        }

        // These are TIME, DTIME and MTIME.
        variable.UnitsInDay = type is 21 or 25 or 40 ? TimeSpan.SecondsPerDay : 1;
    }

    private void ReadRecords()
    {
        for (var type = _input.Int(); type != 999; type = _input.Int())
        {
            switch (type)
            {
                case 2:
                    ReadVariable();
                    break;
                case 3:
                    ReadLabels();
                    break;
                case 6:
                    // These are lines of documentation.
                    _input.Skip(80L * _input.Int());
                    break;
                case 7:
                    _extensions[_input.Int()] = _input.Bytes((long)_input.Int() * _input.Int());
                    break;
                default:
                    throw new InvalidDataException("a record has no known type");
            }
        }

        _input.Skip(4);
    }

    private void ReadVariable()
    {
        var width = _input.Int();
        var hasDescription = _input.Int() != 0;
        var missingCount = _input.Int();
        var format = _input.Int();

        // The second format is for writing the variable to a file.
        _input.Skip(4);
        var name = _input.Bytes(SlotBytes);
        _input.Skip(hasDescription ? Padded(_input.Int(), 4) : 0);
        if (width is < -1 or > SegmentBytes || missingCount is < -3 or -1 or > 3)
        {
            throw new InvalidDataException("a variable has no known type");
        }

        var missing = _input.Fields(Math.Abs(missingCount), SlotBytes);
        var variable = new StoredVariable("");

        // A width of −1 goes on with the text of the slot before.
        if (width >= 0)
        {
            Columns.Add(_bySlot[Slots] = new(variable, width, Slots));
            _afterEncoding.Add(() => variable.Name = Text(name));
        }

        Slots++;
        if (width > 0)
        {
            _afterEncoding.Add(() => variable.MissingTexts.UnionWith(missing.Select(text => Text(text))));
            return;
        }

        // A negative count says that the first two are the ends of a range.
        ApplyFormat(variable, type: (format >> 16) & 0xFF);
        var numbers = Array.ConvertAll(missing, bytes => _input.Number(bytes));
        variable.MissingNumbers.AddRange(missingCount < 0 ? [(numbers[0], numbers[1])] : []);
        variable.MissingNumbers.AddRange(numbers.Skip(missingCount < 0 ? 2 : 0).Select(number => (number, number)));
    }

    /// <summary>A list of labels is followed by the list of the variables that have them.</summary>
    private void ReadLabels()
    {
        var labels = new List<(byte[] Code, byte[] Label)>();
        for (var left = _input.RequireRoomFor(_input.Int(), 2 * SlotBytes); left > 0; left--)
        {
            var code = _input.Bytes(SlotBytes);
            var length = (int)_input.Unsigned(1);
            labels.Add((code, _input.Bytes(Padded(length + 1, SlotBytes) - 1)[..length]));
        }

        var slots =
            _input.Int() == 4
                ? _input.Fields(_input.Int(), 4)
                : throw new InvalidDataException("some labels have no variables");
        _afterEncoding.Add(() =>
        {
            var ofNumbers = new Dictionary<double, string>();
            labels.ForEach(pair => ofNumbers[_input.Number(pair.Code)] = Text(pair.Label));
            foreach (var slot in slots.Select(number => (int)_input.Unsigned(number) - 1).Distinct())
            {
                var (variable, width, _) = _bySlot.GetValueOrDefault(slot)
                    ?? throw new InvalidDataException("some labels are for no variable");
                if (width == 0)
                {
                    variable.Labels =
                        variable.Labels.Count == 0
                            ? ofNumbers
                            : ofNumbers.UnionBy(variable.Labels, pair => pair.Key).ToDictionary();
                }
                else
                {
                    labels.ForEach(pair => variable.LabelsOfTexts[Text(pair.Code)] = Text(pair.Label));
                }
            }
        });
    }

    /// <summary>
    /// Extension 20 names it, and older files have a code page at the end of extension 3. Null stands for unknown.
    /// </summary>
    private Encoding? FindEncoding()
    {
        var provider = CodePagesEncodingProvider.Instance;
        if (!_extensions.TryGetValue(20, out var bytes))
        {
            var codePage = _extensions.GetValueOrDefault(3) is { Length: 32 } info
                ? (int)_input.Unsigned(info.AsSpan(^4..))
                : 0;
            return codePage is > 3 and < 65_000 ? provider.GetEncoding(codePage) : null;
        }

        var name = Encoding.ASCII.GetString(bytes).Trim('\0', ' ').ToUpperInvariant();
        return name switch
        {
            "UTF-8" or "UTF8" => Encoding.UTF8,
            "" or "ASCII" or "US-ASCII" or "ISO-8859-1" or "LATIN1" => null,
            ['C', 'P', .. var digits]
                when ushort.TryParse(digits, out var page) && provider.GetEncoding(page) is { } known => known,
            _ => provider.GetEncoding(name) ?? throw new NotSupportedException($"the encoding {name}"),
        };
    }

    /// <summary>An extension such as A=one, B=two, with tabs between.</summary>
    private Dictionary<string, string> Pairs(int extension)
    {
        var bytes = _extensions.GetValueOrDefault(extension, []).Where(letter => letter != 0).ToArray();
        var pairs = Text(bytes).Split('\t').Select(pair => pair.Split('=', 2)).Where(pair => pair.Length == 2);
        return pairs
            .DistinctBy(pair => pair[0], StringComparer.OrdinalIgnoreCase)
            .ToDictionary(pair => pair[0], pair => pair[1], StringComparer.OrdinalIgnoreCase);
    }

    /// <summary>
    /// Extension 14 has the true widths of long texts. There is a variable for every 252 bytes of them.
    /// </summary>
    private void JoinSegments()
    {
        var widths = Pairs(14);
        for (var column = 0; column < Columns.Count; column++)
        {
            if (
                Columns[column].Width == SegmentBytes
                && widths.TryGetValue(Columns[column].Variable.Name, out var text)
            )
            {
                var width = short.Parse(text, NumberStyles.None, CultureInfo.InvariantCulture);
                Columns[column] = Columns[column] with { Width = Math.Max(SegmentBytes, (int)width) };
                Columns.RemoveRange(column + 1, width > SegmentBytes ? (Padded(width, 252) / 252) - 1 : 0);
            }
        }
    }

    private void UseLongNames()
    {
        var names = Pairs(13);
        Columns.ForEach(column =>
            column.Variable.Name = names.GetValueOrDefault(column.Variable.Name, column.Variable.Name)
        );
    }

    private void ReadLabelsOfLongTexts()
    {
        foreach (var (variable, input) in EntriesOf(extension: 21))
        {
            // The variable's width comes first.
            input.Skip(4);
            for (var left = input.Int(); left > 0; left--)
            {
                variable.LabelsOfTexts[Text(input.Bytes(input.Int()))] = Text(input.Bytes(input.Int()));
            }
        }
    }

    private void ReadMissingLongTexts()
    {
        foreach (var (variable, input) in EntriesOf(extension: 22))
        {
            var count = input.Unsigned(1);
            var length = input.Int();
            for (var value = 0; value < count; value++)
            {
                // Some writers repeat the length before each value.
                _ = value > 0 && input.TrySkip(input.IsBigEndian ? "\0\0\0\b" : "\b\0\0\0");
                variable.MissingTexts.Add(Text(input.Bytes(length)));
            }
        }
    }

    /// <summary>Each entry starts with a variable's name. The caller reads the rest of it.</summary>
    private IEnumerable<(StoredVariable Variable, BinaryInput Input)> EntriesOf(int extension)
    {
        var input = new BinaryInput(new MemoryStream(_extensions.GetValueOrDefault(extension, [])))
        {
            IsBigEndian = _input.IsBigEndian,
        };
        while (input.Left > 0)
        {
            var name = Text(input.Bytes(input.Int()));
            var column = Columns.Find(column => column.Variable.Name.Equals(name, StringComparison.OrdinalIgnoreCase));
            yield return (column?.Variable ?? throw new InvalidDataException("some labels are for no variable"), input);
        }
    }
}
