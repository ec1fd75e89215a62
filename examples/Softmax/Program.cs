// Any smooth convex summand: softmax regression on three clouds of points, in edge-asynchronous mode.
using Dvr;

const int Classes = 3;
var random = new Random(1);
var rows = Enumerable
    .Range(0, 600)
    .Select(k => k % Classes)
    .Select(label => new SoftmaxRow(
        [Math.Cos(2 * label) + random.NextDouble(), Math.Sin(2 * label) + random.NextDouble(), 1],
        label,
        Classes
    ));

var options = new TrainingOptions
{
    Lambda = 1e-3,
    Nodes = 6,
    Topology = Topology.Ring,
    Mode = TrainingMode.EdgeAsync,
};
var result = await new Trainer(options).TrainAsync(Dataset.FromSummands(3 * Classes, rows));
Console.WriteLine($"{result.Status}: objective {result.Objective:G6}, proven within {result.Gap:G2} of the optimum.");
Console.WriteLine(
    string.Join(
        '\n',
        result
            .Model.Weights[0]
            .ToArray()
            .Chunk(3)
            .Select(weights => string.Join(' ', weights.Select(weight => $"{weight, 6:F2}")))
    )
);
return result.Status == TrainingStatus.Converged ? 0 : 1;
