using Dvr.Text;

namespace Dvr.Output;

/// <summary>The lines of CSV that <c>predict</c> writes.</summary>
internal sealed class PredictionLines
{
    private readonly bool _withProbabilities;
    private readonly bool _withInterval;

    /// <summary>Whether the interval is that of a probability that no other column has.</summary>
    private readonly bool _withPositiveClass;

    /// <exception cref="InputException">The model cannot give what is asked for.</exception>
    public PredictionLines(Model model, IReadOnlyList<string> kept, bool withProbabilities, bool withInterval)
    {
        if (withProbabilities && !model.Family.GivesProbabilities)
        {
            throw new InputException(
                "only a logistic or multinomial model gives probabilities, "
                    + (
                        model.Family == Loss.Trials.Family
                            ? "and this one already predicts them; "
                            : $"and this one has the {model.LossName} loss; "
                    )
                    + "leave out --probabilities."
            );
        }

        if (withInterval && (model.Uncertainty is null || !model.Family.IsLikelihood))
        {
            throw new InputException(
                "--interval needs the covariance of a converged fit without a penalty, with a likelihood, at most two "
                    + "classes and at most 500 weights; train such a model with this release."
            );
        }

        _withProbabilities = withProbabilities;
        _withInterval = withInterval;
        _withPositiveClass = withInterval && model.Classes.Count > 0 && !withProbabilities;
        string[] titles =
        [
            .. kept,
            "prediction",
            .. withProbabilities ? model.Classes.Select(name => $"probability_{name}") : [],
            .. _withPositiveClass ? ["probability"] : Array.Empty<string>(),
            .. withInterval ? ["conf_low", "conf_high"] : Array.Empty<string>(),
        ];
        Header = kept.Count > 0 || withInterval ? string.Join(',', titles.Select(CsvFormat.Text)) + "\n" : null;
    }

    /// <summary>The first line with its end, or null if there is no header.</summary>
    public string? Header { get; }

    public string Of(Prediction prediction)
    {
        var line = prediction.Label is null ? CsvFormat.Number(prediction.Value) : CsvFormat.Text(prediction.Label);
        if (_withProbabilities || _withPositiveClass)
        {
            line +=
                ","
                + string.Join(',', prediction.Probabilities.Skip(_withPositiveClass ? 1 : 0).Select(CsvFormat.Number));
        }

        if (_withInterval)
        {
            line += prediction.Interval is var (low, high)
                ? $",{CsvFormat.Number(low)},{CsvFormat.Number(high)}"
                : ",,";
        }

        return prediction.Kept.Count == 0 ? line : $"{string.Join(',', prediction.Kept.Select(CsvFormat.Text))},{line}";
    }
}
