using Dvr.Configuration;
using Dvr.Files;
using Dvr.Models;
using Dvr.Output;
using Dvr.Reports;
using Dvr.Schemas;
using Dvr.Solving;
using Dvr.Terminal;
using Dvr.Text;

namespace Dvr.Commands;

/// <summary>
/// Writes what <c>train</c> and <c>site</c> leave behind: the model, the trace, the report and the summary. Whatever
/// could prevent that is found before training.
/// </summary>
internal sealed class RunOutputs
{
    private const int MaxColumnsShown = 60;

    private readonly Invocation _invocation;
    private readonly TrainingOptions _options;
    private readonly ModelFormat _modelFormat;
    private readonly DataOptions _testOptions;
    private readonly string? _modelPath;
    private readonly string? _testPath;
    private readonly string? _tracePath;
    private readonly string? _reportPath;
    private readonly bool _printsJson;
    private readonly bool _isQuiet;

    public RunOutputs(Invocation invocation, Settings settings, TrainingOptions options, string[] dataFiles)
    {
        _invocation = invocation;
        _options = options;
        _modelFormat = settings.OneOf<ModelFormat>(SettingKeys.ModelFormat);

        // The model knows which column is the label.
        _testOptions = OptionsBinder.Data(settings) with { Label = null };
        _modelPath = settings.Text(SettingKeys.Model);
        _testPath = settings.Text(SettingKeys.Test);
        _tracePath = settings.Text(SettingKeys.Trace);
        _reportPath = settings.Text(SettingKeys.Report);
        InputFiles.RequireOutputs(
            outputs: [_modelPath, _tracePath, _reportPath],
            inputs: [.. dataFiles, _testPath, settings.Text(SettingKeys.Config)]
        );
        _printsJson = settings.IsOn(SettingKeys.Json);
        _isQuiet = settings.IsOn(SettingKeys.Quiet);
    }

    /// <summary>
    /// Refuses a model format or a test file that does not fit the schema, and says what each column is.
    /// </summary>
    public void CheckSchema(Schema schema)
    {
        if (_modelFormat == ModelFormat.Liblinear)
        {
            LiblinearFile.RequireFits(schema, _options.Loss.Name);
        }

        // A pipe can be read only once, so its errors show only after training, when the model has been saved.
        if (_testPath is not null && !ByteSource.IsPipe(_testPath))
        {
            var zeros = Enumerable.Repeat(new double[schema.Features.Count], schema.VectorCount);
            var untrained = new Model(schema, _options.Loss.Name, hasIntercept: false, [.. zeros]);
            untrained.Evaluate(_testPath, options: _testOptions);
        }

        DescribeSchema(schema);
    }

    public void SaveModel(TrainingResult result)
    {
        if (_modelPath is not null && IsWorthKeeping(result))
        {
            result.Model.Save(_modelPath, _modelFormat);
        }
    }

    /// <summary>Writes everything but the model, and returns the exit status.</summary>
    public ExitStatus Finish(TrainingResult result)
    {
        if (_tracePath is not null)
        {
            AtomicFile.WriteText(_tracePath, writer => TraceFile.Write(writer, result));
        }

        var test = _testPath is null ? null : result.Model.Evaluate(_testPath, options: _testOptions);
        foreach (var note in test?.Notes ?? [])
        {
            _invocation.Warn(note);
        }

        if (_reportPath is not null)
        {
            var html = RunReport.Html(result, _options, test, _invocation.CommandText);
            AtomicFile.WriteText(_reportPath, writer => writer.Write(html));
        }

        PrintResult(result, test);
        return result.Status switch
        {
            TrainingStatus.Converged => ExitStatus.Done,
            TrainingStatus.Failed => ExitStatus.Failed,
            _ => ExitStatus.Stopped,
        };
    }

    /// <summary>A run that diverged must not replace a good model.</summary>
    private static bool IsWorthKeeping(TrainingResult result) => result.Outcome.StopReason != StopReason.Diverged;

    private void DescribeSchema(Schema schema)
    {
        var columns = (schema.Features as TableFeatures)?.Columns ?? [];
        foreach (var (position, column) in columns.Index())
        {
            var decision = $"column '{column.Name}': {column.Description}";
            if (column.Role == ColumnRole.Id)
            {
                _invocation.Warn($"warning: {decision} (--categorical keeps it).");
            }
            else if (!_isQuiet && position < MaxColumnsShown)
            {
                _invocation.Warn($"{decision}.");
            }
        }

        foreach (var warning in SchemaWarnings.About(schema))
        {
            _invocation.Warn($"warning: {warning}");
        }

        if (!_isQuiet && columns.Count > MaxColumnsShown)
        {
            _invocation.Warn($"the model file has the decisions for all {TextFormat.Count(columns.Count, "column")}.");
        }
    }

    private void PrintResult(TrainingResult result, Measures? test)
    {
        if (!_printsJson)
        {
            foreach (var line in RunSummary.Lines(result, _options, test).Append(WhereModelWent(result)))
            {
                _invocation.Print(line);
            }

            return;
        }

        _invocation.Output.WriteLine(JsonResult.Of(result, _options, test));
        if (result.Status != TrainingStatus.Converged)
        {
            _invocation.Warn($"not converged: {result.Reason}.");
        }
    }

    private string WhereModelWent(TrainingResult result)
    {
        if (_modelPath is null)
        {
            return "No model was saved; --model FILE saves it.";
        }

        return IsWorthKeeping(result) ? $"Saved the model to {_modelPath}." : "No model was saved.";
    }
}
