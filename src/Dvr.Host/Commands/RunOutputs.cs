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
    private readonly Invocation _invocation;
    private readonly TrainingOptions _options;
    private readonly ModelFormat _modelFormat;
    private readonly DataOptions _testOptions;
    private readonly string? _modelPath;
    private readonly string? _tracePath;
    private readonly string? _reportPath;
    private readonly bool _printsJson;
    private readonly bool _isQuiet;
    private readonly bool _isVerbose;
    private readonly TextWriter _summaryWriter;

    public RunOutputs(
        Invocation invocation,
        Settings settings,
        TrainingOptions options,
        string[] dataFiles,
        PipeCopies pipes
    )
    {
        _invocation = invocation;
        _options = options;
        _modelFormat = settings.OneOf<ModelFormat>(SettingKeys.ModelFormat);
        _printsJson = settings.IsOn(SettingKeys.Json);
        _isQuiet = settings.IsOn(SettingKeys.Quiet);
        _isVerbose = settings.IsOn(SettingKeys.Verbose);

        // The model knows which column is the label.
        _testOptions = OptionsBinder.Data(settings) with { Label = null };
        _modelPath = settings.Text(SettingKeys.Model);
        _tracePath = settings.Text(SettingKeys.Trace);
        _reportPath = settings.Text(SettingKeys.Report);

        var test = settings.Text(SettingKeys.Test);
        string?[] inputs = [.. dataFiles, test];
        string?[] outputs = [_modelPath, _tracePath, _reportPath];
        InputFiles.RequireOneStandardInput(inputs);
        OutputGuard.Check(outputs, inputs, settings);
        _summaryWriter = OutputGuard.TakesStandardOutput(outputs, settings) ? invocation.Error : invocation.Output;
        TestPath = test is null ? null : pipes.Rereadable(test);
    }

    /// <summary>The test file. It is read twice: to check it before training, and to measure the model after.</summary>
    public string? TestPath { get; }

    /// <summary>
    /// Refuses a model format or a test file that does not fit the schema, and says what the columns are.
    /// </summary>
    public void CheckSchema(Schema schema)
    {
        if (_modelFormat == ModelFormat.Liblinear)
        {
            LiblinearFile.RequireFits(schema, _options.Loss.Name);
        }

        if (TestPath is not null)
        {
            var zeros = Enumerable.Repeat(new double[schema.Features.Count], schema.VectorCount);
            var untrained = new Model(schema, _options.Loss.Name, hasIntercept: false, [.. zeros]);
            untrained.Evaluate(TestPath, options: _testOptions);
        }

        if (schema.Features is TableFeatures table)
        {
            DescribeColumns(table);
        }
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

        var test = TestPath is null ? null : result.Model.Evaluate(TestPath, options: _testOptions);
        List<string> warnings = [.. result.Warnings.Union(test?.Notes ?? []).Select(FlagSpelling.Apply)];
        if (_reportPath is not null)
        {
            var html = RunReport.Html(result, _options, test, warnings, _invocation.CommandText);
            AtomicFile.WriteText(_reportPath, writer => writer.Write(html));
        }

        PrintResult(result, test, warnings);
        _invocation.WarnOf(warnings);
        return result.Status switch
        {
            TrainingStatus.Converged => ExitStatus.Done,
            TrainingStatus.Failed => ExitStatus.Failed,
            _ => ExitStatus.Stopped,
        };
    }

    /// <summary>A run that diverged, or has no optimum, must not replace a good model.</summary>
    private static bool IsWorthKeeping(TrainingResult result) =>
        result.Outcome.StopReason is not (StopReason.Diverged or StopReason.Separated);

    private void DescribeColumns(TableFeatures table)
    {
        if (_isVerbose)
        {
            table.Columns.ForEach(column => _invocation.Warn($"column '{column.Name}': {column.Description}."));
        }
        else if (!_isQuiet)
        {
            _invocation.Warn(ColumnSummary.Of(table));
        }
    }

    private void PrintResult(TrainingResult result, Measures? test, List<string> warnings)
    {
        if (!_printsJson)
        {
            foreach (var line in RunSummary.Lines(result, _options, test).Append(WhereModelWent(result)))
            {
                _summaryWriter.WriteLine(TextFormat.Printable(line));
            }

            return;
        }

        _invocation.Output.WriteLine(JsonResult.Of(result, _options, test, warnings));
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
