// Trains on a file over nine nodes, saves the model, loads it, and predicts a row.
using Dvr;

var data = Dataset.Load(args is [var path] ? path : "examples/small.libsvm");
var result = await new Trainer(new TrainingOptions { Nodes = 9 }).TrainAsync(data);
Console.WriteLine($"{result.Status}: objective {result.Objective:G6}, proven within {result.Gap:G2} of the optimum.");

var file = Path.GetTempFileName();
result.Model.Save(file);
var prediction = Model.Load(file).Predict(new Dictionary<long, double> { [3] = 0.6, [17] = 0.8 });
File.Delete(file);
Console.WriteLine($"A new row is of class {prediction.Label}, with probability {prediction.Probabilities.Max():F2}.");
return result.Status == TrainingStatus.Converged ? 0 : 1;
