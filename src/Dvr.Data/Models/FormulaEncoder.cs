using Dvr.Cells;
using Dvr.Formats;
using Dvr.Formulas;
using Dvr.Terms;

namespace Dvr.Models;

/// <summary>
/// Turns new rows into the features of a formula, and counts where they do not fit the training data.
/// </summary>
internal sealed class FormulaEncoder : IRowEncoder
{
    private readonly DesignEncoder _design;
    private readonly VariableReader[] _variables;
    private readonly double[] _values;

    public FormulaEncoder(FormulaFeatures design, FormulaReader reader)
    {
        _design = new(design);
        _variables =
        [
            .. design.Frame.Variables.Zip(design.Variables.Terms, (variable, term) =>
                new VariableReader(variable, term, reader)
            ),
        ];
        _values = new double[_variables.Length];
    }

    public int MaxEntries => _design.MaxEntries;

    public int Encode(TableRow row, Span<int> slots, Span<double> values)
    {
        for (var variable = 0; variable < _values.Length; variable++)
        {
            _values[variable] = _variables[variable].Read(row);
        }

        return _design.Encode(_values, slots, values);
    }

    public IEnumerable<string> Notes() => _variables.SelectMany(variable => variable.Notes());

    private sealed class VariableReader(Variable variable, Term term, FormulaReader reader)
    {
        private readonly Expression _value = reader.Compile(variable);
        private long _missing;
        private long _far;
        private long _unknown;
        private string? _firstUnknown;

        public double Read(TableRow row) =>
            term is CategoryTerm text ? ReadLevel(text, row) : ReadNumber((NumberTerm)term, row);

        public IEnumerable<string> Notes()
        {
            if (_missing > 0)
            {
                yield return Invariant(
                    $"in '{variable.Name}', {_missing:N0} missing value(s) get the mean of the training rows."
                );
            }

            if (_far > 0)
            {
                yield return Invariant(
                    $"in '{variable.Name}', {_far:N0} number(s) lie over {TermEncoder.FarDeviations} deviations "
                ) + "from the mean of the training rows; check that its unit is the same.";
            }

            if (_unknown > 0)
            {
                var fate = ((CategoryTerm)term).Categories.Contains(ValueLookup.Other)
                    ? ValueLookup.Other
                    : "no level at all";
                yield return Invariant($"in '{variable.Name}', {_unknown:N0} value(s) that the model does not name, ")
                    + $"such as '{_firstUnknown}', count as {fate}.";
            }
        }

        private int ReadLevel(CategoryTerm text, TableRow row)
        {
            var value = _value.Text(row) ?? "";
            if (text.PositionOf(value) < 0)
            {
                _unknown++;
                _firstUnknown ??= value.Length == 0 ? "(missing)" : InputException.Shorten(value);
            }

            return text.LevelOf(value);
        }

        /// <summary>A flag that is rare is many deviations from its mean, and is still as usual.</summary>
        private double ReadNumber(NumberTerm number, TableRow row)
        {
            var value = reader.Checked(_value.Number(row), variable.Value, row);
            _missing += value is null ? 1 : 0;
            _far +=
                value is not (null or 0 or 1)
                && Math.Abs(value.Value - number.Mean) > TermEncoder.FarDeviations * number.Deviation
                    ? 1
                    : 0;
            return value ?? number.Mean;
        }
    }
}
