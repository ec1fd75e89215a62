namespace Dvr.Collectives;

/// <summary>Passes everything on to another communicator, and counts the reductions.</summary>
internal sealed class CountingCommunicator(ICommunicator inner) : ObservingCommunicator(inner)
{
    public long Reductions { get; private set; }

    protected override void OnReduction<TPart, TResult>(string name, bool isSum) => Reductions++;
}
