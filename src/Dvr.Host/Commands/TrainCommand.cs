namespace Dvr.Commands;

internal static class TrainCommand
{
    public static Verb Verb { get; } = new(
        "train",
        "Train on a network of nodes: one for each file, or a single file split over --nodes.",
        ["DATA..."],
        [.. Keys.Problem, .. Keys.Layout, Keys.Method, .. Keys.Running, .. Keys.Reading, .. Keys.Products, Keys.Processes, .. Keys.General],
        [
            "dvr train data.libsvm --model data.model",
            "dvr train flowers.csv --label species --lambda auto --report flowers.html",
            "dvr train north.csv south.csv east.csv --loss squared --label price --test held-out.csv",
            "dvr train data.libsvm --nodes 16 --topology ring --mode edge-async --json",
            "dvr train data.libsvm --nodes 3 --processes",
        ],
        Run);

    private static ExitStatus Run(Session session, string[] files, Choices choices)
    {
        var options = Binding.Training(choices);
        var products = new Products(session, choices, options, files);
        if (choices.Flag(Keys.Processes))
        {
            return SiteProcesses.Run(session, files, choices, options);
        }

        var data = Inputs.Load(session, files, choices);
        var trainer = new Trainer(options, session.System.GetAwaiter().GetResult());
        var result = ProgressView.Show(session, choices, options, products.Inspect, progress => trainer.TrainAsync(data, progress, session.Cancellation));
        products.SaveModel(result);
        return products.Finish(result);
    }
}
