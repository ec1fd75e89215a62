using Dvr.Collectives;

namespace Dvr.Preparation;

/// <summary>
/// Agrees which code is the event. As in R it is 1 among 0 and 1, and 2 among 1 and 2. A site that has only the code 1
/// cannot tell that by itself.
/// </summary>
internal static class EventCodes
{
    public static Subject Sum { get; } =
        new("codes of the event") { Content = "whether any row has the code 0, and whether any has 2" };

    /// <summary>Gives 1 for each row that ends with the event, and 0 for each that is censored.</summary>
    public static async Routine<double[]> ToIndicators(ICommunicator nodes, double[] codes)
    {
        var own = new Totals([codes.Contains(0) ? 1 : 0, codes.Contains(2) ? 1 : 0]);
        var any = await nodes.AllReduce(Sum, own, all => new Totals(
            Array.ConvertAll(all.Sums, sites => Math.Min(sites, 1))
        ));
        return any.Sums switch
        {
            [> 0, > 0] => throw new InputException(
                "the event has the value 0 in some rows and 2 in others; code it alike at all sites, "
                    + "or compare it with the value that is the event."
            ),
            [_, > 0] => Array.ConvertAll(codes, code => code - 1),
            _ => codes,
        };
    }
}
