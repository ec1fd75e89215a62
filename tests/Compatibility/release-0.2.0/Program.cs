// Uses what release 0.2.0 added to the library. It must print the same with every later release.
// Add to it only what that release has. Every run names its method, since a named method must keep its bits.
using System.Net;
using System.Net.Sockets;
using Compatibility;
using Dvr;

var examples = args[0];
var scratch = args[1];
var clinicFiles = Directory.GetFiles(Path.Combine(examples, "clinics")).Order().ToArray();
var clinics = Array.ConvertAll(clinicFiles, LoadClinic);
var unpenalised = new TrainingOptions { Method = "newton", Lambda = 0 };

await EstimateCoefficients();
await ValidateAndLog();
await FitCountsAndAmounts();
await FitSparseAndMultinomialModels();
await ReadAnUntidyTable();
await TrainAsTwoAuditedSites();
await BeRefused();

async Task EstimateCoefficients()
{
    var options = unpenalised with
    {
        Errors = StandardErrors.Robust,
        Missing = MissingCells.Drop,
        References = new Dictionary<string, string> { ["smoker"] = "never" },
        SiteEffects = true,
    };
    var result = await new Trainer(options).TrainAsync(clinics);
    Print("site effects", result);

    // Robust errors and the measures of a model take more sums as they give more results. A plain fit must not.
    var plain = await new Trainer(unpenalised).TrainAsync(clinics);
    Console.WriteLine($"costs: {plain.Sums} {plain.NumbersSent:R} {plain.TotalTime:R}");
    foreach (var (name, used, leftOut) in result.Sites)
    {
        Console.WriteLine($"site: {name} {used} {leftOut}");
    }

    var file = Path.Combine(scratch, "clinics.model");
    result.Model.Save(file);
    var model = Model.Load(file);
    foreach (var term in model.Coefficients)
    {
        Console.WriteLine($"{term.Term}: {term.Estimate:R} {term.StdError:R} {term.Statistic:R} {term.PValue:R}");
        Console.WriteLine($"interval: {term.ConfLow:R} {term.ConfHigh:R}");
    }

    var fit = model.Statistics!;
    Console.WriteLine($"fit: {fit.Errors} {fit.Deviance:R} {fit.NullDeviance:R} {fit.Aic:R}");
    Console.WriteLine($"degrees of freedom: {fit.ResidualDegreesOfFreedom}");
    Console.WriteLine($"at one site: {model.ForSite("south").Evaluate(clinicFiles[1]).Deviance:R}");
}

async Task ValidateAndLog()
{
    using var log = new CategoryLog();
    var trainer = new Trainer(unpenalised with { Folds = 3, Missing = MissingCells.Impute })
    {
        TestFile = clinicFiles[0],
        TestOptions = new() { Label = "readmitted" },
        LoggerFactory = log,
    };
    var result = await trainer.TrainAsync(clinics);
    Print("folds", result);
    Console.WriteLine($"test: {result.Test!.Rows} {result.Test.Deviance:R}");
    Console.WriteLine($"validation: {result.Validation!.Auc:R} {result.Validation.AucError:R}");
    foreach (var (site, measures) in result.Validation.Sites.OrderBy(entry => entry.Key))
    {
        Console.WriteLine($"validation at {site}: {measures.LogLoss:R}");
    }

    Console.WriteLine($"logged under Dvr: {log.Categories.Contains("Dvr")}");
}

async Task FitCountsAndAmounts()
{
    double[] doses = [1, 2, 3, 4, 5, 6];
    var rows = Dataset.FromRows(doses.Select(dose => new[] { dose }), [2, 1, 4, 9, 7, 15]);
    var withOffsets = rows.WithOffsets([0, 0.5, 0, 0.5, 0, 0.5]);
    foreach (var loss in (Loss[])[Loss.Poisson, Loss.Gamma])
    {
        var result = await new Trainer(unpenalised with { Loss = loss, Nodes = 2 }).TrainAsync(withOffsets);
        Print(loss.Name, result);
        Console.WriteLine($"dispersion: {result.Model.Statistics!.Dispersion:R}");
        Console.WriteLine($"with an offset: {result.Model.Predict([2.5]).WithOffset(0.5).Value:R}");
    }
}

async Task FitSparseAndMultinomialModels()
{
    var small = Dataset.Load(Path.Combine(examples, "small.libsvm"));
    foreach (var kind in (InterceptKind[])[InterceptKind.Free, InterceptKind.Penalized])
    {
        var lasso = new TrainingOptions
        {
            Method = "dvr-auto",
            Lambda = 1e-2,
            L1Ratio = 1,
            InterceptKind = kind,
        };
        // Releases plan dvr-auto in different ways, so they stop at different points within the tolerance.
        var sparse = await new Trainer(lasso).TrainAsync(small);
        var kept = sparse.Model.Coefficients.Where(term => term.Estimate != 0).Select(term => term.Term);
        Console.WriteLine($"L1, {kind}: {sparse.Status} {sparse.Objective:F8} {string.Join(' ', kept)}");
    }

    var orchard = Dataset.Load(Path.Combine(examples, "orchard.csv"), new DataOptions { Label = "variety" });
    var result = await new Trainer(new() { Method = "lbfgs", Loss = Loss.Multinomial }).TrainAsync(orchard);
    Print("multinomial", result);
    Console.WriteLine($"classes: {string.Join(", ", result.Model.Coefficients.Select(term => term.Class).Distinct())}");
}

async Task ReadAnUntidyTable()
{
    var file = Path.Combine(scratch, "claims.csv");
    var lines = Enumerable.Range(0, 24).Select(Claim);
    File.WriteAllLines(file, lines.Prepend("policy_id,day,age,years,claims"));
    var reading = new DataOptions
    {
        Label = "claims",
        DateFormat = "dd/MM/yyyy",
        NaValues = ["-999"],
        Numeric = ["policy_id"],
    };
    var counts = new Trainer(new() { Method = "newton", Loss = Loss.Poisson });
    Print("an exposure", await counts.TrainAsync(Dataset.Load(file, reading with { Exposure = "years" })));
    Print("an offset", await counts.TrainAsync(Dataset.Load(file, reading with { Offset = "years" })));

    var classes = new Trainer(new() { Method = "newton" });
    Print("positive labels", await classes.TrainAsync(Dataset.Load(file, reading with { Positive = ["2", "3"] })));

    static string Claim(int row)
    {
        var age = row == 5 ? -999 : 20 + (row * 7 % 31);
        return $"{100 + (row * 37 % 101)},{1 + (row % 12):00}/03/2024,{age},{1 + (row % 3)},{row * 5 % 4}";
    }
}

async Task TrainAsTwoAuditedSites()
{
    string[] names = ["a", "b"];
    var certificates = Path.Combine(scratch, "certs");
    var authority = Path.Combine(scratch, "authority");
    foreach (var name in names.Append("stolen"))
    {
        SiteCertificates.Sign(authority, SiteCertificates.Request(certificates, name));
    }

    foreach (var file in Directory.GetFiles(authority, "*.pem"))
    {
        File.Copy(file, Path.Combine(certificates, Path.GetFileName(file)));
    }

    var cluster = new ClusterOptions(AddressesOnFreePorts(names))
    {
        Certificates = certificates,
        Revoked = [SiteCertificates.Fingerprint(certificates, "stolen")],
        Relay = null,
    };
    var options = unpenalised with { Tau = 100, MinCount = 5, MinRows = 50 };
    foreach (var result in await Task.WhenAll(names.Select(Join)))
    {
        Print("a site", result);
        Console.WriteLine($"reused: {result.IsReused}");
    }

    Console.WriteLine($"audited: {File.ReadLines(Path.Combine(scratch, "a.audit")).Any()}");

    Task<TrainingResult> Join(string name, int number)
    {
        var trainer = new Trainer(options) { AuditFile = Path.Combine(scratch, $"{name}.audit") };
        return trainer.JoinAsync(cluster, name, () => LoadClinic(clinicFiles[number]));
    }
}

async Task BeRefused()
{
    try
    {
        await new Trainer(unpenalised with { MinRows = 1000 }).TrainAsync(clinics);
    }
    catch (InputException)
    {
        Console.WriteLine("too few rows are refused");
    }
}

static Dataset LoadClinic(string file) => Dataset.Load(file, new DataOptions { Label = "readmitted" });

static void Print(string title, TrainingResult result)
{
    Console.WriteLine($"{title}: {result.Status} {result.Solver} {result.Passes} {result.Warnings.Count}");
    Console.WriteLine($"model: {result.Objective:R} {result.Model.WeightsSha256}");
}

static List<SiteAddress> AddressesOnFreePorts(string[] names)
{
    var listeners = Array.ConvertAll(names, _ => new TcpListener(IPAddress.Loopback, 0));
    Array.ForEach(listeners, listener => listener.Start());
    var addresses = names.Select((name, site) => new SiteAddress(name, $"{listeners[site].LocalEndpoint}")).ToList();
    Array.ForEach(listeners, listener => listener.Dispose());
    return addresses;
}
