using Dvr.Configuration;
using Dvr.Files;
using Dvr.Models;
using Dvr.Output;
using Dvr.Reports;
using Dvr.Terminal;
using Dvr.Terms;
using Dvr.Text;

namespace Dvr.Commands;

/// <summary>
/// Writes what <c>train</c> and <c>site</c> leave behind: the model, its coefficients, the trace, the report and the
/// summary. Whatever could prevent that is found before training.
/// </summary>
internal sealed class RunOutputs
{
    private readonly Invocation _invocation;
    private readonly TrainingOptions _options;
    private readonly ModelFormat _modelFormat;
    private readonly DataOptions _testOptions;
    private readonly string? _site;
    private readonly string? _modelPath;
    private readonly string? _coefficientsPath;
    private readonly string? _tracePath;
    private readonly string? _reportPath;
    private readonly bool _printsJson;
    private readonly bool _isSimulating;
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
        _modelFormat = settings[SettingKeys.ModelFormat]?.OneOf<ModelFormat>() ?? ModelFormat.Dvr;
        _printsJson = settings.IsOn(SettingKeys.Json);
        _isSimulating = SettingGroups.Simulating.Any(settings.Has);
        _isQuiet = settings.IsOn(SettingKeys.Quiet);
        _isVerbose = settings.IsOn(SettingKeys.Verbose);

        // The model knows which column is the label.
        _testOptions = OptionsBinder.Data(settings) with { Label = null, Keep = [] };
        _site = settings.Text(SettingKeys.Name);
        _modelPath = settings.Text(SettingKeys.Model);
        _coefficientsPath = settings.Text(SettingKeys.Coefficients);
        _tracePath = settings.Text(SettingKeys.Trace);
        _reportPath = settings.Text(SettingKeys.Report);

        var test = settings.Text(SettingKeys.Test);
        string?[] inputs = [.. dataFiles, test];
        string?[] outputs = [_modelPath, _coefficientsPath, _tracePath, _reportPath];
        InputFiles.RequireOneStandardInput(inputs);
        var auditFile = settings.Has(SettingKeys.Name) ? settings.Text(SettingKeys.Audit) : null;
        OutputGuard.Check([.. outputs, auditFile], inputs, settings);
        _summaryWriter = OutputGuard.TakesStandardOutput(outputs, settings) ? invocation.Error : invocation.Output;
        TestPath = test is null ? null : pipes.Rereadable(test);
    }

    /// <summary>The test file. It is read twice: to check it before training, and to measure the model after.</summary>
    public string? TestPath { get; }

    public Trainer CreateTrainer(Akka.Actor.ActorSystem? system, string? auditFile = null) =>
        new(_options, system)
        {
            AuditFile = auditFile,
            LoggerFactory = _invocation.LoggerFactory,
            TestFile = TestPath,
            TestOptions = _testOptions,
        };

    /// <summary>
    /// Refuses a model format or a test file that does not fit the schema, and says what the columns are.
    /// </summary>
    public void CheckSchema(Schema schema)
    {
        if (_modelFormat == ModelFormat.Liblinear)
        {
            LiblinearFile.RequireFits(schema, _options.Loss.Name, _options.SiteEffects);
        }

        if (TestPath is not null)
        {
            var zeros = Enumerable.Repeat(new double[schema.FeatureCount], schema.VectorCount);
            var untrained = new Model(
                schema,
                ((schema.Features as FormulaFeatures)?.Frame.Formula.Adapt(_options) ?? _options).Loss.Family,
                hasIntercept: false,
                [.. zeros]
            );
            untrained.AtSite(_site).Evaluate(TestPath, options: _testOptions);
        }

        if (schema.Features.Table is { } table)
        {
            DescribeColumns(table);
        }
    }

    public void SaveModel(TrainingResult result)
    {
        if (_modelPath is not null && result.HasUsableModel)
        {
            result.Model.Save(_modelPath, _modelFormat);
        }
    }

    /// <summary>Writes everything but the model, and returns the exit status.</summary>
    /// <param name="result">The run's result.</param>
    /// <param name="site">This process's site, if it is one.</param>
    public ExitStatus Finish(TrainingResult result, string? site = null)
    {
        if (_tracePath is not null)
        {
            AtomicFile.WriteText(_tracePath, writer => TraceFile.Write(writer, result));
        }

        if (_coefficientsPath is not null && result.HasUsableModel)
        {
            AtomicFile.WriteText(_coefficientsPath, writer => CoefficientFile.Write(writer, result.Model));
        }

        var ownTest = result.OwnTest ?? MeasureOwnTest(result.Model, site);
        var summary = new RunSummary(result, _options, result.Test ?? ownTest, _isSimulating);
        List<string> warnings = [.. result.Warnings.Union(ownTest?.Notes ?? []).Select(FlagSpelling.Apply)];
        if (_reportPath is not null)
        {
            var html = RunReport.Html(summary, warnings, _invocation.CommandText);
            AtomicFile.WriteText(_reportPath, writer => writer.Write(html));
        }

        PrintResult(summary, warnings);
        _invocation.WarnOf(warnings);
        return result.Status switch
        {
            TrainingStatus.Converged => ExitStatus.Done,
            TrainingStatus.Failed => ExitStatus.Failed,
            _ => ExitStatus.Stopped,
        };
    }

    private void DescribeColumns(TableFeatures table)
    {
        if (_isVerbose)
        {
            table.Columns.ForEach(column => _invocation.Warn($"column '{column.Name}': {table.Describe(column)}."));
        }
        else if (!_isQuiet)
        {
            _invocation.Warn(ColumnSummary.Of(table));
        }
    }

    /// <summary>A run that was interrupted, or had finished before, has not measured the test file itself.</summary>
    private Measures? MeasureOwnTest(Model model, string? site) =>
        TestPath is null ? null : model.AtSite(site).Evaluate(TestPath, options: _testOptions);

    private void PrintResult(RunSummary summary, List<string> warnings)
    {
        var result = summary.Result;
        if (!_printsJson)
        {
            Passage.Print(_summaryWriter, summary.Passages);
            _summaryWriter.WriteLine(TextFormat.Printable(WhereModelWent(result)));
            return;
        }

        JsonResult.Print(_invocation.Output, result, _options, summary.Test, warnings);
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

        return result.HasUsableModel ? $"Saved the model to {_modelPath}." : "No model was saved.";
    }
}
