"""Every message between ranks is sent from here."""
