// Any smooth convex summand: softmax regression on three clouds of points, in edge-asynchronous mode.
using Dvr;

const int Classes = 3;
var random = new Random(1);
var rows = new List<SoftmaxRow>();
for (var row = 0; row < 600; row++)
{
    var label = row % Classes;
    var x = Math.Cos(2 * label) + random.NextDouble();
    var y = Math.Sin(2 * label) + random.NextDouble();
    rows.Add(new([x, y, 1], label, Classes));
}

var options = new TrainingOptions
{
    Lambda = 1e-3,
    Nodes = 6,
    Topology = Topology.Ring,
    Mode = TrainingMode.EdgeAsync,
};
var result = await new Trainer(options).TrainAsync(Dataset.FromSummands(3 * Classes, rows));
Console.WriteLine($"{result.Status}: objective {result.Objective:G6}, proven within {result.Gap:G2} of the optimum.");
foreach (var weightsOfClass in result.Model.Weights[0].ToArray().Chunk(3))
{
    Console.WriteLine(string.Join(' ', weightsOfClass.Select(weight => $"{weight, 6:F2}")));
}
return result.Status == TrainingStatus.Converged ? 0 : 1;
