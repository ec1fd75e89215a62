using Dvr.Datasets;

namespace Dvr.Commands;

internal static class SiteCommand
{
    public static Verb Verb { get; } = new(
        "site",
        "Train as one site of a cluster. Start it at every site, in any order, with the same --config.",
        ["DATA"],
        [Keys.Name, .. Keys.Problem, Keys.Topology, Keys.Mode, Keys.EdgeOrder, Keys.Method, .. Keys.Running, .. Keys.Reading, .. Keys.Products, Keys.Child,
            .. Keys.General],
        ["dvr site oslo.csv --config cluster.conf --name oslo --model oslo.model --checkpoint state"],
        Run);

    private static ExitStatus Run(Session session, string[] files, Choices choices)
    {
        var (options, cluster, name) = (Binding.Training(choices), Binding.Cluster(choices), choices.Required(Keys.Name));
        var products = new Products(session, choices, options, files);
        var child = choices.Text(Keys.Child);
        if (child is not null)
        {
            SiteProcesses.ObeyParent(session);
        }

        var trainer = new Trainer(options);
        return products.Finish(ProgressView.Show(
            session, choices, options, products.Inspect, progress =>
                trainer.JoinAsync(cluster, name, Load, products.SaveModel, progress, session.Cancellation)));

        Portion Load()
        {
            var data = Inputs.Load(session, files, choices)[0];
            return child == SiteProcesses.SharedFile
                ? Portion.Deal(data, cluster.Sites.Count, options.Split, options.Seed)[cluster.IndexOf(name)]
                : Portion.Whole(data);
        }
    }
}
