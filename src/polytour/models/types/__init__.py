"""The type model: covers with prescribed numbers or lengths of cycles, on few tunnels."""
