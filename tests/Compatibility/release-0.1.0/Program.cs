// Uses the library as a user of release 0.1.0 would. It must print the same with every later release.
// Add to it only what that release has. A named method must keep its bits. The default method may take another path to
// the same optimum, and a table's default intercept is now free, so those runs print less.
using System.Net;
using System.Net.Sockets;
using Compatibility;
using Dvr;

const string FixedMethod = "dvr-catalyst";

var examples = args[0];
var scratch = args[1];
var small = Dataset.Load(Path.Combine(examples, "small.libsvm"));

await TrainAndPredict();
await TrainOnATable();
await TrainWithOwnFunctions();
await TrainAsTwoSites();
await BeRefused();

async Task TrainAndPredict()
{
    PrintRounded("a LIBSVM file by default", await new Trainer().TrainAsync(small));

    var progress = new ProgressList();
    var options = new TrainingOptions
    {
        Nodes = 5,
        Topology = Topology.Ring,
        Mode = TrainingMode.EdgeAsync,
        Method = FixedMethod,
    };
    var result = await new Trainer(options).TrainAsync(small, progress);
    Print("a LIBSVM file", result);
    Console.WriteLine($"last gap reported: {progress.Reports.Last(report => report.Notice is null).Gap:R}");

    var file = Path.Combine(scratch, "small.model");
    result.Model.Save(file);
    var prediction = Model.Load(file).Predict(new Dictionary<long, double> { [3] = 0.6, [17] = 0.8 });
    Console.WriteLine($"prediction: {prediction.Label} {prediction.Value:R}");
}

async Task TrainOnATable()
{
    var file = Path.Combine(examples, "orchard.csv");
    var table = Dataset.Load(file, new DataOptions { Label = "variety" });

    Console.WriteLine($"a table by default: {(await new Trainer().TrainAsync(table)).Status}");
    var options = new TrainingOptions { ChooseLambda = true, Method = FixedMethod };
    var result = await new Trainer(options).TrainAsync(table);
    Print("a table", result);
    foreach (var (lambda, validationLoss) in result.LambdaPath)
    {
        Console.WriteLine($"trial: {lambda:R} {validationLoss:R}");
    }

    Console.WriteLine($"features: {string.Join(", ", result.Model.FeatureNames)}");
    Console.WriteLine($"accuracy: {result.Model.Evaluate(file).Accuracy:R}");
}

async Task TrainWithOwnFunctions()
{
    double[] targets = [1, 3, 4, 8];
    var rows = Dataset.FromRows(targets.Select(target => new[] { target % 3, 1 }), targets);
    var options = new TrainingOptions { Loss = Loss.Regression("huber", new HuberLoss()), Method = FixedMethod };
    Print("an own loss", await new Trainer(options).TrainAsync(rows));
    PrintRounded("an own loss by default", await new Trainer(options with { Method = "auto" }).TrainAsync(rows));

    var summands = Dataset.FromSummands(1, targets.Select(target => new SquaredDistance(target)));
    Print("summands", await new Trainer().TrainAsync(summands));
}

async Task TrainAsTwoSites()
{
    var certificates = Path.Combine(scratch, "certs");
    SiteCertificates.Create(certificates, ["a", "b"]);
    var cluster = new ClusterOptions(AddressesOnFreePorts("a", "b"))
    {
        Certificates = certificates,
        OnLostSite = OnLostSite.Stop,
    };
    var trainer = new Trainer(new TrainingOptions { Tau = 100, Method = FixedMethod });
    var results = await Task.WhenAll(cluster.Sites.Select(site => trainer.JoinAsync(cluster, site.Name, () => small)));
    Array.ForEach(results, result => Print("a site", result));
}

async Task BeRefused()
{
    try
    {
        await new Trainer(new TrainingOptions { Lambda = -1 }).TrainAsync(small);
    }
    catch (InputException)
    {
        Console.WriteLine("a negative lambda is refused");
    }
}

static void Print(string title, TrainingResult result) =>
    Console.WriteLine($"{title}: {result.Status} {result.Passes} {result.Objective:R} {result.Model.WeightsSha256}");

static void PrintRounded(string title, TrainingResult result) =>
    Console.WriteLine($"{title}: {result.Status} {result.Objective:G5}");

static List<SiteAddress> AddressesOnFreePorts(params string[] names)
{
    var listeners = Array.ConvertAll(names, _ => new TcpListener(IPAddress.Loopback, 0));
    Array.ForEach(listeners, listener => listener.Start());
    var addresses = names
        .Zip(listeners, (name, listener) => new SiteAddress(name, $"{listener.LocalEndpoint}"))
        .ToList();
    Array.ForEach(listeners, listener => listener.Dispose());
    return addresses;
}
