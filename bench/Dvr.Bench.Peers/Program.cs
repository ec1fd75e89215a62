// ML.NET as a peer for speed.py. It loads the rows from raw arrays, then for each line "solver lambda tolerance" on
// standard input prints the seconds of one fit, the weights and the bias.
using System.Diagnostics;
using System.Globalization;
using System.Runtime.InteropServices;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Trainers;

var starts = Read<int>("starts");
var indices = Read<int>("indices");
var values = Read<float>("values");
var labels = Read<float>("labels");
var width = indices.Max() + 1;
var context = new MLContext(1);
var schema = SchemaDefinition.Create(typeof(Example));
schema[nameof(Example.Features)].ColumnType = new VectorDataViewType(NumberDataViewType.Single, width);
var data = context.Data.Cache(context.Data.LoadFromEnumerable(labels.Select(ExampleOf), schema));

// Reading both columns fills the cache, so that no fit pays for loading.
_ = data.GetColumn<VBuffer<float>>(nameof(Example.Features)).Count();
_ = data.GetColumn<bool>(nameof(Example.Label)).Count();
var trainers = context.BinaryClassification.Trainers;
while (Console.ReadLine()?.Split(' ') is [var solver, var strength, var closeness])
{
    var lambda = float.Parse(strength, CultureInfo.InvariantCulture);
    var tolerance = float.Parse(closeness, CultureInfo.InvariantCulture);
    var clock = Stopwatch.StartNew();
    var model = solver == "sdca" ? FitSdca(lambda, tolerance) : FitLbfgs(lambda, tolerance);
    Console.WriteLine($"{clock.Elapsed.TotalSeconds} {string.Join(' ', model.Weights)} {model.Bias}");
}

Example ExampleOf(float label, int row)
{
    var entries = starts[row]..starts[row + 1];
    var count = starts[row + 1] - starts[row];
    return new(label > 0, new(width, count, values[entries], indices[entries]));
}

LinearBinaryModelParameters FitSdca(float lambda, float tolerance)
{
    var options = new SdcaLogisticRegressionBinaryTrainer.Options
    {
        L2Regularization = lambda,
        L1Regularization = 0,
        ConvergenceTolerance = tolerance,
        MaximumNumberOfIterations = 100,
    };
    return trainers.SdcaLogisticRegression(options).Fit(data).Model.SubModel;
}

LinearBinaryModelParameters FitLbfgs(float lambda, float tolerance)
{
    var trainer = trainers.LbfgsLogisticRegression(
        l1Regularization: 0,
        l2Regularization: lambda * labels.Length,
        optimizationTolerance: tolerance
    );
    return trainer.Fit(data).Model.SubModel;
}

T[] Read<T>(string name)
    where T : unmanaged => MemoryMarshal.Cast<byte, T>(File.ReadAllBytes(Path.Combine(args[0], name))).ToArray();

internal sealed record Example(bool Label, VBuffer<float> Features);
