using Dvr.Methods.Baselines;

namespace Dvr.Reports;

/// <summary>Says in words what the symbols of the methods' plans stand for.</summary>
internal static class ConstantNames
{
    private static readonly Dictionary<string, string> Words = new()
    {
        ["γ"] = "how well the network is connected, from 0 to 1",
        ["β"] = "extra penalty of the inner problems",
        ["K"] = "rounds in one step of averaging",
        ["κ_b"] = "condition number of a node's loss",
        ["κ_s"] = "condition number of a node's rows",
        ["κ_comm"] = "condition number of communication",
        ["p_comm"] = "share of the steps that communicate",
        ["final b over planned b"] = "final curvature over the planned one",
        ["tree depth"] = "hops from the root to the furthest node",
        [BaselineMethod.StepConstantName] = "step length times smoothness",
    };

    public static string InWords(string name) => Words.GetValueOrDefault(name, name);
}
