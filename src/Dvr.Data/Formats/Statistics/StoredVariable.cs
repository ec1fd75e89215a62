namespace Dvr.Formats.Statistics;

/// <summary>A column of a Stata or SPSS file, with what its dictionary says that the values mean.</summary>
internal sealed class StoredVariable(string name)
{
    public string Name { get; set; } = name;

    /// <summary>The labels of its numbers.</summary>
    public Dictionary<double, string> Labels { get; set; } = [];

    public Dictionary<string, string> LabelsOfTexts { get; } = [];

    /// <summary>The ranges of numbers that stand for a missing value, with both ends.</summary>
    public List<(double Low, double High)> MissingNumbers { get; } = [];

    public HashSet<string> MissingTexts { get; } = [];

    /// <summary>Turns a number into seconds since 1970, if it is a date.</summary>
    public Func<double, double>? ToSeconds { get; set; }

    /// <summary>For a duration or a time of day, how many of its units make a day.</summary>
    public double UnitsInDay { get; set; } = 1;

    public bool IsNeeded { get; private set; }

    /// <summary>Whether its cells are the labels of its values.</summary>
    public bool IsLabelled { get; private set; }

    /// <summary>Settles how each variable is read, and gives the layout of their table.</summary>
    public static TableLayout Settle(string file, IReadOnlyList<StoredVariable> variables, ColumnUse use)
    {
        var layout = TableLayout.Of(file, line: 0, [.. variables.Select(variable => variable.Name)], hasHeader: true);
        foreach (var (column, variable) in variables.Index())
        {
            var labelsValues =
                variable.Labels.Keys.Any(code => !variable.IsMissing(code))
                || variable.LabelsOfTexts.Keys.Any(code => !variable.MissingTexts.Contains(code));
            variable.IsNeeded = use.IsNeeded(column, layout.ColumnNames[column]);
            variable.IsLabelled =
                labelsValues && variable.ToSeconds is null && !use.WantsCodes(column, layout.ColumnNames[column]);
        }

        return layout with
        {
            Labelled = [.. Enumerable.Range(0, variables.Count).Where(column => variables[column].IsLabelled)],
        };
    }

    /// <summary>NaN is a missing value.</summary>
    public void AddNumber(RowBlock block, double number)
    {
        if (IsMissing(number))
        {
            block.AddEmpty();
        }
        else if (IsLabelled && Labels.GetValueOrDefault(number) is { Length: > 0 } label)
        {
            block.AddCell(label);
        }
        else if (ToSeconds is not null)
        {
            block.AddTime(ToSeconds(number));
        }
        else
        {
            block.AddNumber(number / UnitsInDay);
        }
    }

    public void AddText(RowBlock block, string text)
    {
        var label = IsLabelled && LabelsOfTexts.GetValueOrDefault(text) is { Length: > 0 } known ? known : text;
        block.AddCell(MissingTexts.Contains(text) ? "" : label);
    }

    private bool IsMissing(double number)
    {
        foreach (var (low, high) in MissingNumbers)
        {
            if (number >= low && number <= high)
            {
                return true;
            }
        }

        return double.IsNaN(number);
    }
}
