"""What the two exact routes have in common: choosing one, and composing its elementary shifts."""
