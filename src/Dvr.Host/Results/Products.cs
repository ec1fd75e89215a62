using Dvr.Models;
using Dvr.Schemas;

namespace Dvr.Results;

/// <summary>What <c>train</c> and <c>site</c> leave behind. Whatever could stand in its way is found before training.</summary>
internal sealed class Products
{
    private const int MostColumnsShown = 60;

    private readonly Session _session;
    private readonly Choices _choices;
    private readonly TrainingOptions _options;
    private readonly ModelFormat _format;
    private readonly DataOptions _reading;
    private readonly string? _model, _test, _trace, _report;

    public Products(Session session, Choices choices, TrainingOptions options, string[] inputs)
    {
        (_session, _choices, _options, _format, _reading) =
            (session, choices, options, choices.OneOf<ModelFormat>(Keys.ModelFormat), Binding.Data(choices) with { Label = null });
        (_model, _test, _trace, _report) = (choices.Text(Keys.Model), choices.Text(Keys.Test), choices.Text(Keys.Trace), choices.Text(Keys.Report));
        Inputs.RequireOutputs([_model, _trace, _report], [.. inputs, _test, choices.Text(Keys.Config)]);
        _ = (choices.Flag(Keys.Json), choices.Flag(Keys.Quiet));
    }

    /// <summary>Says what was decided for each column, and refuses a model format or a test file that does not fit the schema.</summary>
    public void Inspect(Schema schema)
    {
        if (_format == ModelFormat.Liblinear)
        {
            LiblinearFile.RequireFits(schema, _options.Loss.Name);
        }

        // A pipe can be read only once, so its faults show after training, when the model is saved.
        if (_test is not null && !ByteSource.IsPipe(_test))
        {
            new Model(schema, _options.Loss.Name, false, [.. Enumerable.Repeat(new double[schema.Features.Count], schema.Vectors)])
                .Evaluate(_test, options: _reading);
        }

        var columns = (schema.Features as TableFeatures)?.Columns ?? [];
        var shown = _choices.Flag(Keys.Quiet) ? 0 : MostColumnsShown;
        foreach (var column in columns.Where((column, place) => place < shown || column.Role == ColumnRole.Id))
        {
            _session.Warn($"{(column.Role == ColumnRole.Id ? "warning: " : "")}column '{column.Name}': {column.Description}"
                + (column.Role == ColumnRole.Id ? " (--categorical keeps it)." : "."));
        }

        foreach (var doubt in Doubts.About(schema))
        {
            _session.Warn($"warning: {doubt}");
        }

        if (shown > 0 && columns.Count > shown)
        {
            _session.Warn($"the model file has the decisions for all {Words.Count(columns.Count, "column")}.");
        }
    }

    public void SaveModel(TrainingResult result)
    {
        if (_model is not null && IsWorthKeeping(result))
        {
            result.Model.Save(_model, _format);
        }
    }

    public ExitStatus Finish(TrainingResult result)
    {
        if (_trace is not null)
        {
            AtomicFile.WriteText(_trace, writer => WriteTrace(writer, result));
        }

        var test = _test is null ? null : result.Model.Evaluate(_test, options: _reading);
        foreach (var note in test?.Notes ?? [])
        {
            _session.Warn(note);
        }

        if (_report is not null)
        {
            AtomicFile.WriteText(_report, writer => writer.Write(RunReport.Html(result, _options, test, _session.Command)));
        }

        if (_choices.Flag(Keys.Json))
        {
            JsonResult.Write(_session.Output, result, _options, test);
            if (result.Status != TrainingStatus.Converged)
            {
                _session.Warn($"not converged: {result.Reason}.");
            }
        }
        else
        {
            var saved = _model is null
                ? "No model was saved; --model FILE saves it."
                : IsWorthKeeping(result) ? $"Saved the model to {_model}." : "No model was saved.";
            _session.Output.WriteLine(string.Join('\n', Summary.Lines(result, _options, test).Append(saved).Select(Words.Printable)));
        }

        return result.Status switch
        {
            TrainingStatus.Converged => ExitStatus.Done,
            TrainingStatus.Failed => ExitStatus.Failed,
            _ => ExitStatus.Stopped,
        };
    }

    /// <summary>A run that diverged must not replace a good model.</summary>
    private static bool IsWorthKeeping(TrainingResult result) => result.Outcome.Ending != Ending.Diverged;

    private static void WriteTrace(TextWriter writer, TrainingResult result)
    {
        var fits = result.Outcome.Fits;
        writer.WriteLine(Csv.Columns + (fits.Count > 1 ? ",class" : ""));
        foreach (var (k, fit) in fits.Index())
        {
            fit.Trace.ForEach(check => writer.WriteLine(Csv.Cells(check) + (fits.Count > 1 ? "," + Csv.Text(result.Model.Classes[k]) : "")));
        }
    }
}
