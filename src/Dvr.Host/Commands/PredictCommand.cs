using System.Text;
using Dvr.Configuration;
using Dvr.Files;
using Dvr.Options;
using Dvr.Output;
using Dvr.Terminal;
using Dvr.Text;

namespace Dvr.Commands;

/// <summary>The command <c>dvr predict</c>.</summary>
internal static class PredictCommand
{
    /// <summary>
    /// The console flushes on every write, so lines are written in batches of about this many characters.
    /// </summary>
    private const int BatchLength = 1 << 14;

    public static CommandSpec Spec { get; } =
        new(
            Name: "predict",
            Summary: "Write a prediction for each row of DATA, and measure them against its labels if it has any.",
            Operands: [new("MODEL", "A model of dvr or of LIBLINEAR."), Operand.DataFile],
            Keys:
            [
                SettingKeys.Output,
                SettingKeys.Probabilities,
                SettingKeys.Interval,
                ReadingOptions.Keep,
                ReadingOptions.Where,
                SettingKeys.Site,
                ReadingOptions.Format,
                ReadingOptions.Label,
                ReadingOptions.Header,
                ReadingOptions.HeaderRow,
                ReadingOptions.SkipRows,
                ReadingOptions.Footer,
                ReadingOptions.BelowLimit,
                ReadingOptions.DecimalMark,
                ReadingOptions.DateFormat,
                ReadingOptions.NaValues,
                ReadingOptions.Sheet,
                .. SettingGroups.General,
            ],
            Examples:
            [
                "dvr predict data.model new.libsvm",
                "dvr predict flowers.model new.csv --probabilities --output predicted.csv",
                "dvr predict risk.model new.csv --keep patient --interval",
                "dvr predict data.model test.libsvm --json",
            ],
            Run
        );

    private static ExitStatus Run(Invocation invocation, string[] operands, Settings settings)
    {
        var outputPath = settings.Text(SettingKeys.Output);
        var printsJson = settings.IsOn(SettingKeys.Json);
        var withProbabilities = settings.IsOn(SettingKeys.Probabilities);
        OutputGuard.Check([outputPath], operands, settings);
        var predictsToStandardOutput = outputPath is null || OutputGuard.TakesStandardOutput([outputPath], settings);
        var model = Model.Load(operands[0]);
        if (settings.Text(SettingKeys.Site) is { } site)
        {
            model = model.ForSite(site);
        }
        var options = OptionsBinder.Data(settings);
        var lines = new PredictionLines(model, options.Keep, withProbabilities, settings.IsOn(SettingKeys.Interval));

        if (withProbabilities && printsJson && outputPath is null)
        {
            invocation.Warn("with --json, predictions and their probabilities are written only to an --output file.");
        }

        Measures? measures = null;
        if (outputPath is not null)
        {
            AtomicFile.WriteText(outputPath, writer => measures = PredictInto(writer));
        }

        measures ??= PredictInto(printsJson ? null : invocation.Output);

        if (printsJson)
        {
            JsonResult.Print(invocation.Output, measures, model);
        }
        else if (!settings.IsOn(SettingKeys.Quiet))
        {
            var summaryWriter = predictsToStandardOutput ? invocation.Error : invocation.Output;
            summaryWriter.WriteLine(
                TextFormat.Printable(Summarise(measures, model, withProbabilities && lines.Header is null))
            );
        }

        invocation.WarnOf(measures.Notes);
        return ExitStatus.Done;

        Measures PredictInto(TextWriter? writer) =>
            Predict(model, operands[1], options, lines, writer, invocation.Cancellation);
    }

    /// <summary>Writes a line for each row, unless <paramref name="writer"/> is null.</summary>
    private static Measures Predict(
        Model model,
        string path,
        DataOptions options,
        PredictionLines lines,
        TextWriter? writer,
        CancellationToken cancellation
    )
    {
        var batch = new StringBuilder(lines.Header);
        var measures = model.Evaluate(path, OnPrediction, options);
        writer?.Write(batch.ToString());
        return measures;

        void OnPrediction(Prediction prediction)
        {
            cancellation.ThrowIfCancellationRequested();
            if (writer is null)
            {
                return;
            }

            batch.Append(lines.Of(prediction)).Append('\n');
            if (batch.Length > BatchLength)
            {
                writer.Write(batch.ToString());
                batch.Clear();
            }
        }
    }

    private static string Summarise(Measures measures, Model model, bool withProbabilities)
    {
        var summary = $"Predicted {MeasureText.Describe(measures, model)}.";
        var classes = string.Join(", ", model.Classes);
        return withProbabilities ? $"{summary} Each line has the class, then the probabilities of {classes}." : summary;
    }
}
