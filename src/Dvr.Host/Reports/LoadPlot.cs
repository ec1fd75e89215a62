using Dvr.Collectives;
using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;

namespace Dvr.Reports;

/// <summary>A bar for each node, which shows where its simulated time went.</summary>
internal static class LoadPlot
{
    public static Figure Draw(IReadOnlyList<NodeBusyTime> loads, double total)
    {
        var plot = Figure.NewPlot();
        plot.Axes.Add(
            new LinearAxis
            {
                Position = AxisPosition.Bottom,
                Title = "node",
                Minimum = -0.6,
                Maximum = loads.Count - 0.4,
                MinimumMajorStep = 1,
                MinorTickSize = 0,
            }
        );
        plot.Axes.Add(
            new LinearAxis
            {
                Position = AxisPosition.Left,
                Title = "share of simulated time (%)",
                AxisTitleDistance = 10,
                Minimum = 0,
                Maximum = 100,
                MinorTickSize = 0,
            }
        );
        plot.Legends.Add(
            new Legend
            {
                LegendPlacement = LegendPlacement.Outside,
                LegendPosition = LegendPosition.BottomCenter,
                LegendOrientation = LegendOrientation.Horizontal,
            }
        );
        (string Name, OxyColor Colour, Func<NodeBusyTime, double> From, Func<NodeBusyTime, double> To)[] layers =
        [
            ("computing", Figure.Colours[1], _ => 0, load => load.Computing),
            ("communicating", Figure.Colours[5], load => load.Computing, load => load.Computing + load.Communicating),
            ("waiting", OxyColor.FromRgb(225, 225, 225), load => load.Computing + load.Communicating, _ => total),
        ];
        foreach (var (name, colour, from, to) in layers)
        {
            var bars = new RectangleBarSeries
            {
                Title = Figure.LegendTitle(name),
                FillColor = colour,
                StrokeThickness = 0,
                LabelFormatString = "",
            };
            foreach (var (node, load) in loads.Index())
            {
                bars.Items.Add(new(node - 0.4, 100 * from(load) / total, node + 0.4, 100 * to(load) / total));
            }

            plot.Series.Add(bars);
        }

        return Figure.Of("loads", "the work and waiting of each node", plot, 360);
    }
}
