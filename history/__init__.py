"""The commands that write, each as one step of a bank's history; and their replay."""
