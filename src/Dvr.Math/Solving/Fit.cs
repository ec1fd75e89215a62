namespace Dvr.Solving;

/// <summary>Why a fit ended. Later ones outrank earlier ones when several fits make a model.</summary>
internal enum Ending
{
    Converged,
    NoCloser,
    PassLimit,
    RoundLimit,
    TimeLimit,
    Cancelled,
    Diverged,

    /// <summary>The fit had not ended when this was taken from it.</summary>
    Unfinished,
}

/// <summary>A weight vector with the check that it passed.</summary>
internal sealed record Certified(double[] Weights, Check Check) : IPackable<Certified>
{
    public static Certified Unpack(Unpacker from) => new(from.Array<double>(), Check.Unpack(from));

    public void Pack(Packer to) => to.Array(Weights).Item(Check);
}

/// <summary>Where one node's simulated time went. The rest of the run's time, it waited.</summary>
internal sealed record NodeLoad(int Rows, double Computing, double Communicating) : IPackable<NodeLoad>
{
    public static NodeLoad Unpack(Unpacker from) => new(from.Int(), from.Number(), from.Number());

    public void Pack(Packer to) => to.Int(Rows).Number(Computing).Number(Communicating);
}

/// <summary>The outcome of minimising one sum.</summary>
internal sealed record Fit(Ending Ending, Certified Best, Cost Cost, List<Check> Trace, List<NodeLoad> Loads, List<Constant> Constants) : IPackable<Fit>
{
    public static Fit Unpack(Unpacker from) =>
        new(from.Choice<Ending>(), Certified.Unpack(from), Cost.Unpack(from), from.List<Check>(), from.List<NodeLoad>(), from.List<Constant>());

    public void Pack(Packer to) => to.Int((int)Ending).Item(Best).Item(Cost).List(Trace).List(Loads).List(Constants);
}
