using Dvr.Collectives;
using Dvr.Common;
using Dvr.Costs;
using Dvr.Problems;

namespace Dvr.Methods.Baselines;

/// <summary>Gives the gradient of a node's own objective, its losses plus (σ/2)‖x‖², or an estimate of it.</summary>
internal abstract class LocalGradient(MeteredNode node, LinearProblem problem)
{
    public MeteredNode Node => node;

    public LinearProblem Problem => problem;

    /// <summary>Whether one gradient costs one row, and not a whole pass.</summary>
    public abstract bool IsStochastic { get; }

    /// <summary>Overwrites <paramref name="gradient"/> with the gradient at <paramref name="point"/>.</summary>
    public abstract Routine Evaluate(double[] point, double[] gradient);

    /// <summary>Forgets whatever earlier calls have stored.</summary>
    public virtual void Reset() { }

    public virtual void Save(Packer to) { }

    public virtual void Load(Unpacker from) { }
}
