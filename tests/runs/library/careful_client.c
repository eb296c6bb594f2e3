// A client opens a record before it uses it, and uses none that failed to open or is closed.
struct port { int rate; };

int port_open(struct port *p, int rate) {
    p->rate = 0;
    if (rate <= 0)
        return -1;
    p->rate = rate;
    return 0;
}

void port_close(struct port *p) { p->rate = 0; }
int port_period(struct port *p) { return 1000 / p->rate; } // no run: division
