// A loss of your own: fits y = 2x + 1 although every tenth target is far off.
using Dvr;

var random = new Random(1);
double[][] rows = [.. Enumerable.Range(0, 1000).Select(_ => new[] { random.NextDouble() })];
var data = Dataset.FromRows(
    rows,
    rows.Select((row, k) => (2 * row[0]) + 1 + (k % 10 == 0 ? 30 : 0.1 * (random.NextDouble() - 0.5)))
);

var converged = true;
foreach (var loss in (Loss[])[Loss.Squared, Loss.Regression("huber-0.1", new Huber(0.1))])
{
    var result = await new Trainer(new TrainingOptions { Loss = loss, Lambda = 1e-5 }).TrainAsync(data);
    var weights = result.Model.Weights[0].ToArray();
    Console.WriteLine($"{loss}: y = {weights[0]:F2}x + {weights[1]:F2}, {result.Status} in {result.Passes} passes.");
    converged &= result.Status == TrainingStatus.Converged;
}

return converged ? 0 : 1;
