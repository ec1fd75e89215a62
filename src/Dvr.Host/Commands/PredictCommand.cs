namespace Dvr.Commands;

internal static class PredictCommand
{
    public static Verb Verb { get; } = new(
        "predict",
        "Write a prediction for each row of DATA, and measure them against its labels if it has any.",
        ["MODEL", "DATA"],
        [Keys.Output, Keys.Probabilities, Keys.Format, Keys.Label, Keys.Header, Keys.DecimalMark, .. Keys.General],
        ["dvr predict data.model new.libsvm", "dvr predict flowers.model new.csv --probabilities --output predicted.csv",
            "dvr predict data.model test.libsvm --json"],
        Run);

    private static ExitStatus Run(Session session, string[] operands, Choices choices)
    {
        var (output, json, probabilities) = (choices.Text(Keys.Output), choices.Flag(Keys.Json), choices.Flag(Keys.Probabilities));
        Inputs.RequireOutputs([output], operands);
        var model = Model.Load(operands[0]);
        if (probabilities && !model.GivesProbabilities)
        {
            throw new InputException($"only a logistic model gives probabilities, and this one has the {model.LossName} loss; leave out --probabilities.");
        }

        if (probabilities && json && output is null)
        {
            session.Warn("with --json, predictions and their probabilities are written only to an --output file.");
        }

        Measures? measures = null;
        if (output is not null)
        {
            AtomicFile.WriteText(output, writer => measures = Predict(writer));
        }

        measures ??= Predict(json ? null : session.Output);
        foreach (var note in measures.Notes)
        {
            session.Warn(note);
        }

        if (json)
        {
            JsonResult.Write(session.Output, measures, model);
        }
        else if (!choices.Flag(Keys.Quiet))
        {
            // Standard output holds the predictions, unless they went to a file.
            (output is null ? session.Error : session.Output).WriteLine(Words.Printable(
                $"Predicted {Summary.Describe(measures)}."
                + (probabilities ? $" Each line has the class, then the probabilities of {string.Join(", ", model.Classes)}." : "")));
        }

        return ExitStatus.Done;

        Measures Predict(TextWriter? writer)
        {
            // The console flushes on every write, so lines go to it in batches.
            var lines = new System.Text.StringBuilder();
            var measured = model.Evaluate(
                operands[1],
                prediction =>
                {
                    session.Cancellation.ThrowIfCancellationRequested();
                    if (writer is not null && lines.Append(Line(prediction, probabilities)).Append('\n').Length > 1 << 14)
                    {
                        writer.Write(lines.ToString());
                        lines.Clear();
                    }
                },
                Binding.Data(choices));
            writer?.Write(lines.ToString());
            return measured;
        }
    }

    private static string Line(Prediction prediction, bool probabilities) => prediction.Label is null
        ? Csv.Number(prediction.Value)
        : Csv.Text(prediction.Label) + (probabilities ? string.Concat(prediction.Probabilities.Select(chance => "," + Csv.Number(chance))) : "");
}
